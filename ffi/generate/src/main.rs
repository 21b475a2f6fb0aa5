//! Writes the C header, the Fortran module and the MEX gateway's tables from ffi/src/abi. With `--check` it writes
//! nothing, and fails where one of them is stale.

mod abi;
mod fortran;
mod matlab;

use std::error::Error;
use std::fs;
use std::path::Path;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let is_check = match std::env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [] => false,
        [flag] if flag == "--check" => true,
        _ => return Err("the only argument is --check".into()),
    };
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let bindings = abi::parse(&root.join("ffi/src/abi"))?;
    let mut header = Vec::new();
    bindings.write(&mut header);
    let files = [
        ("include/raytomo.h", String::from_utf8(header)?),
        ("include/raytomo.f90", fortran::source(&bindings, &root.join("ffi/fortran"))?),
        ("ffi/matlab/fields.h", matlab::tables(&bindings)),
    ];
    for (name, text) in files {
        if fs::read_to_string(root.join(name)).is_ok_and(|held| held == text) {
            continue;
        }
        if is_check {
            return Err(format!("{name} is stale: run ffi/generate/run").into());
        }
        fs::write(root.join(name), text)?;
    }
    Ok(())
}
