//! Keeping the runtime's own debugging sections, which are larger than most programs, out of an executable.
//! A linker's option would drop the program's line table with them.

use std::mem::offset_of;

use object::LittleEndian;
use object::elf::{FileHeader64, SHF_ALLOC, SHF_EXCLUDE, SectionHeader64};
use object::read::archive::ArchiveFile;
use object::read::elf::{FileHeader, SectionHeader};

type Header = SectionHeader64<LittleEndian>;

/// Marks them for the linker to leave out. What cannot be read stays as it is.
pub(crate) fn exclude_debug_sections(archive: &mut [u8]) {
    let members = ArchiveFile::parse(&*archive).into_iter().flat_map(|file| file.members()).map_while(Result::ok);
    let mut headers = Vec::new();
    for member in members {
        let offsets = member.data(&*archive).and_then(debug_headers).unwrap_or_default();
        headers.extend(offsets.into_iter().map(|offset| member.file_range().0 as usize + offset));
    }
    for header in headers {
        let flags = archive[header + offset_of!(Header, sh_flags)..].first_chunk_mut().expect("it has been read");
        *flags = (u32::from_le_bytes(*flags) | SHF_EXCLUDE).to_le_bytes();
    }
}

/// Where their headers lie in an object file.
fn debug_headers(member: &[u8]) -> object::Result<Vec<usize>> {
    // A member of an archive need not be aligned as its headers must be, and a fresh allocation is.
    let bytes = &*member.to_vec();
    let file = FileHeader64::<LittleEndian>::parse(bytes)?;
    let sections = file.sections(LittleEndian, bytes)?;
    let is_debug = |header: &Header| {
        header.sh_flags(LittleEndian) & u64::from(SHF_ALLOC) == 0
            && sections.section_name(LittleEndian, header).is_ok_and(|name| name.starts_with(b".debug_"))
    };
    let offset = |index| file.e_shoff(LittleEndian) as usize + index * size_of::<Header>();
    Ok(sections.iter().enumerate().filter(|it| is_debug(it.1)).map(|it| offset(it.0)).collect())
}
