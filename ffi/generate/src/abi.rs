//! The ABI, as cbindgen reads it.

use crate::Result;
use cbindgen::ir::{Field, ItemContainer, Literal, PrimitiveType, Struct, Type};
use cbindgen::{Bindings, Builder, Config, DocumentationStyle, Language, Layout, Style};
use std::fs;
use std::path::Path;

/// In the header's order.
const SOURCES: [&str; 6] = ["status.rs", "choices.rs", "context.rs", "data.rs", "options.rs", "functions.rs"];
pub const PRECISIONS: [&str; 2] = ["f32", "f64"];

pub fn parse(folder: &Path) -> Result<Bindings> {
    let mut source = String::new();
    for name in SOURCES {
        source += &fs::read_to_string(folder.join(name))?.replace("//!", "//");
    }
    // cbindgen expands no macros, so this does what `precision!` does.
    let typed = fs::read_to_string(folder.join("typed.rs"))?;
    for function in typed.split("\n\n").filter(|item| item.contains("symbol!")) {
        for real in PRECISIONS {
            let named = function.replace("export_name = symbol!(", "export_name = ");
            let named = named.replace("\"))]", &format!("_{real}\")]")).replace("Real", real);
            let is_kept = |line: &&str| real == PRECISIONS[0] || !line.starts_with("///");
            source.extend(named.lines().filter(is_kept).map(|line| format!("{line}\n")));
        }
    }
    let file = tempfile::Builder::new().prefix("abi").suffix(".rs").tempfile()?;
    fs::write(&file, source)?;
    Ok(Builder::new().with_config(config()).with_src(&file).generate()?)
}

fn config() -> Config {
    let mut config = Config::default();
    (config.language, config.style) = (Language::C, Style::Type);
    config.header = Some(include_str!("../preamble.h").trim_end().into());
    config.include_guard = Some("RAYTOMO_H".into());
    (config.no_includes, config.sys_includes) = (true, vec!["stddef.h".into(), "stdint.h".into()]);
    (config.cpp_compat, config.usize_is_size_t) = (true, true);
    (config.documentation_style, config.line_length) = (DocumentationStyle::C99, 120);
    config.function.args = Layout::Auto;
    config
}

pub fn structs(bindings: &Bindings) -> impl Iterator<Item = &Struct> {
    bindings.items.iter().filter_map(|item| if let ItemContainer::Struct(record) = item { Some(record) } else { None })
}

/// Each constant's name and value.
pub fn constants(bindings: &Bindings) -> impl Iterator<Item = (&str, &str)> {
    bindings.constants.iter().map(|constant| match &constant.value {
        Literal::Expr(value) => (constant.export_name.as_str(), value.as_str()),
        _ => panic!("{} must be a plain number", constant.export_name),
    })
}

/// The choices of a field, by the names that the command gives them, each with its constant.
pub fn choices<'b>(bindings: &'b Bindings, field: &Field) -> Vec<(String, &'b str)> {
    let prefix = format!("RAYTOMO_{}_", field.name.to_uppercase());
    let choice = |(constant, _): (&'b str, _)| {
        Some((constant.strip_prefix(&prefix)?.to_lowercase().replace('_', "-"), constant))
    };
    constants(bindings).filter_map(choice).collect()
}

/// What a field or an argument holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Size,
    Integer,
    Double,
    Character,
    Pointer,
    Callback,
}

/// The kind of a type, and its length where it is an array.
pub fn kind(of: &Type) -> (Kind, Option<&str>) {
    let single = match of {
        Type::Array(element, len) => return (kind(element).0, Some(len.as_str())),
        Type::Ptr { .. } => Kind::Pointer,
        Type::FuncPtr { .. } => Kind::Callback,
        Type::Primitive(PrimitiveType::Double) => Kind::Double,
        Type::Primitive(PrimitiveType::Char) => Kind::Character,
        Type::Primitive(number) if number.to_repr_rust() == "usize" => Kind::Size,
        Type::Primitive(number) if number.to_repr_rust() == "i32" => Kind::Integer,
        _ => panic!("the ABI has no place for {of:?}"),
    };
    (single, None)
}
