//! The table by which a built program tells from its stack what was under way. Only a failure reads it.

use cranelift_module::FuncId;
use cranelift_object::ObjectProduct;
use metc_runtime::metadata::Returns;
use object::write::{StandardSection, Symbol, SymbolSection};
use object::{SymbolFlags, SymbolKind, SymbolScope};
use rustc_hash::FxHashMap;

use crate::interface::Input;
use crate::origins::Origins;

/// Defines `metc_returns`: a size, and then the encoded table. It holds no address, so loading a program does not touch it.
pub(crate) fn add(product: &mut ObjectProduct, entry: FuncId, functions: &[Origins], input: Input) {
    let start_of = |function| product.object.symbol(product.function_symbol(function)).value as u32;
    let (mut table, mut steps) = (Returns::default(), FxHashMap::default());
    for Origins { function, returns, .. } in functions {
        for &(offset, origin) in returns {
            let step = *steps.entry(origin).or_insert_with(|| {
                table.steps.push(input.step(origin));
                table.steps.len() as u32 - 1
            });
            table.addresses.push(((start_of(*function) + offset).wrapping_sub(start_of(entry)), step));
        }
    }
    table.addresses.sort_unstable();
    let (bytes, object) = (table.encode(), &mut product.object);
    let symbol = object.add_symbol(Symbol {
        name: b"metc_returns".into(),
        value: 0,
        size: 0,
        kind: SymbolKind::Data,
        scope: SymbolScope::Linkage,
        weak: false,
        section: SymbolSection::Undefined,
        flags: SymbolFlags::None,
    });
    let section = object.section_id(StandardSection::ReadOnlyData);
    object.add_symbol_data(symbol, section, &[&bytes.len().to_le_bytes()[..], &bytes].concat(), 8);
}
