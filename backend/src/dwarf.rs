//! The line table of an object file, for debuggers and profilers.

use std::env;
use std::os::unix::ffi::OsStringExt;

use cranelift_object::ObjectProduct;
use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, LineProgram, LineString, RelocateWriter, Relocation,
    RelocationTarget, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian};
use metc_core::Location;
use object::write::{self, SectionId};
use object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use rustc_hash::FxHashMap;

use crate::interface::{Input, Result};
use crate::origins::Origins;

const ENCODING: Encoding = Encoding { address_size: 8, format: Format::Dwarf32, version: 4 };

/// Describes the functions, which all lie in the section `text`, as one unit.
pub(crate) fn add(product: &mut ObjectProduct, text: SectionId, functions: &[Origins], input: Input) -> Result<()> {
    let folder = env::current_dir().map_or(b".".into(), |folder| folder.into_os_string().into_vec());
    let main_file = file_name(input.sources.locate(Default::default()));
    let [line_folder, line_file] = [&folder, &main_file].map(|name| LineString::String(name.clone()));
    let mut lines = LineProgram::new(ENCODING, LineEncoding::default(), line_folder, None, line_file, None);
    let (mut dwarf, mut files) = (DwarfUnit::new(ENCODING), FxHashMap::default());
    let (root, in_text) = (dwarf.unit.root(), |offset: u64| Address::Symbol { symbol: 0, addend: offset as i64 });

    for Origins { function, starts, .. } in functions {
        let symbol = product.object.symbol(product.function_symbol(*function));
        let entry = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        let entry = dwarf.unit.get_mut(entry);
        entry.set(gimli::DW_AT_name, AttributeValue::String(symbol.name.clone()));
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(in_text(symbol.value)));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(symbol.size));

        let mut rows: Vec<_> = starts.iter().map(|&(offset, origin)| (offset, input.location(origin))).collect();
        rows.dedup_by_key(|row| row.1);
        let Some(&(_, first)) = rows.first() else { continue };
        lines.begin_sequence(Some(in_text(symbol.value)));
        // The prologue has a row of its own, and a debugger stops at the next.
        for (offset, location) in [(0, first)].into_iter().chain(rows) {
            let add = || lines.add_file(LineString::String(file_name(location)), lines.default_directory(), None);
            let file = *files.entry(location.file).or_insert_with(add);
            let row = lines.row();
            (row.address_offset, row.file) = (offset.into(), file);
            (row.line, row.column) = (location.line as u64, location.column as u64);
            lines.generate_row();
        }
        lines.end_sequence(symbol.size);
    }

    dwarf.unit.line_program = lines;
    let unit = dwarf.unit.get_mut(root);
    unit.set(gimli::DW_AT_producer, AttributeValue::String(concat!("metc ", env!("CARGO_PKG_VERSION")).into()));
    unit.set(gimli::DW_AT_name, AttributeValue::String(main_file));
    unit.set(gimli::DW_AT_comp_dir, AttributeValue::String(folder));
    unit.set(gimli::DW_AT_low_pc, AttributeValue::Address(in_text(0)));
    unit.set(gimli::DW_AT_high_pc, AttributeValue::Udata(product.object.section(text).data().len() as u64));
    let mut sections = Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    dwarf.write(&mut sections)?;
    add_sections(&mut product.object, text, &sections)
}

/// A host may give its text no name, which DWARF does not allow.
fn file_name(location: Location) -> Vec<u8> {
    if location.file.is_empty() { "<unnamed>" } else { location.file }.into()
}

#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

/// The only symbol that they refer to is the start of `text`.
fn add_sections(object: &mut write::Object, text: SectionId, sections: &Sections<Section>) -> Result<()> {
    let mut added = FxHashMap::default();
    sections.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            let own = object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
            object.append_section_data(own, section.bytes.slice(), 1);
            added.insert(id, own);
        }
        Result::Ok(())
    })?;
    sections.for_each(|id, section| {
        for &Relocation { offset, size, target, addend, .. } in &section.relocations {
            let target = if let RelocationTarget::Section(other) = target { added[&other] } else { text };
            let (kind, encoding) = (RelocationKind::Absolute, RelocationEncoding::Generic);
            let (symbol, flags) =
                (object.section_symbol(target), RelocationFlags::Generic { kind, encoding, size: 8 * size });
            object.add_relocation(added[&id], write::Relocation { offset: offset as u64, symbol, addend, flags })?;
        }
        Ok(())
    })
}
