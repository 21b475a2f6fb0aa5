"""Each kind of breach fails the checks, and each kind of addition passes them."""

import os
import subprocess

import c_header
import pytest
import rust_items

CRATE = """
mod inner { pub struct Grid { pub cell: f64, rows: Vec<u8> } }
pub use inner::Grid;
impl Grid { pub const fn nodes(&self, axis: usize) -> usize { axis } }
#[derive(Clone)] pub struct Pair { pub source: u32 }
#[non_exhaustive] pub struct Options { pub lean: bool }
pub enum Side { Left }
#[non_exhaustive] pub enum Stop { Fitted, Stalled }
pub trait Filter { fn apply(&self, grid: &Grid); fn radius(&self) -> u8 { 1 } }
pub fn plan<T: Copy>(grid: &Grid, name: &str) -> Option<T> { None }
"""
HEADER = """
#define RAYTOMO_OK 0
typedef struct { double cell; int (*watch)(int step); int lean; } raytomo_options;
extern "C" {
int raytomo_plan(const raytomo_options *options);
}
"""


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def rust_breaches(folder, old, new):
    for name, source in [("released", CRATE), ("today", edited(CRATE, old, new))]:
        flags = ["--edition=2024", "--crate-name=sample", "-Zunstable-options", "--output-format=json", "-Awarnings"]
        environment = os.environ | {"RUSTC_BOOTSTRAP": "1"}
        subprocess.run(
            ["rustdoc", *flags, "-o", folder / name, "-"], input=source, text=True, env=environment, check=True
        )
    released = rust_items.surface(folder / "released")
    return "\n".join(rust_items.breaches(released, rust_items.surface(folder / "today", released.paths)))


@pytest.mark.parametrize(
    "old, new, blamed",
    [
        ("pub fn plan", "fn plan", "sample::plan: exists"),
        ("axis: usize) -> usize { axis }", "axis: u8) -> usize { 0 }", "Grid::nodes: function"),
        ("grid: &Grid, name", "grid: &mut Grid, name", "sample::plan: function"),
        ("name: &str", "name: &'static str", "sample::plan: function"),
        ("T: Copy", "T: Copy + Send", "sample::plan: function"),
        ("pub const fn", "pub fn", "Grid::nodes: const fn"),
        ("pub cell: f64", "pub cell: f32", "Grid.cell"),
        ("fn radius", "fn reset(&self); fn radius", "now required: sample::Filter::reset"),
        ("-> u8 { 1 }", "-> u8;", "now required: sample::Filter::radius"),
        ("fn radius", "fn each<F>(&self) {} fn radius", "dyn compatible"),
        ("trait Filter", "trait Filter: Send", "Filter: trait"),
        ("Vec<u8>", "std::rc::Rc<u8>", "impl core::Send for sample::Grid"),
        ("#[derive(Clone)]", "", "impl core::Clone for sample::Pair"),
        ("source: u32", "source: u32, pub receiver: u32", "Pair: plain with no fields but"),
        ("Left", "Left, Right", "Side: no variants but"),
        ("Fitted,", "Fitted, Cancelled,", "Stalled: variant number 1"),
    ],
)
def test_a_breach_in_rust_is_named(tmp_path, old, new, blamed):
    assert blamed in rust_breaches(tmp_path, old, new)


@pytest.mark.parametrize(
    "old, new",
    [
        ("inner", "moved"),
        ("pub use inner::Grid;", "pub use inner::{Grid, Grid as Area};"),
        ("name: &str", "title: &str"),
        ("lean: bool", "lean: bool, pub depth: f64"),
        ("Stalled", "Stalled, Cancelled"),
        ("fn radius", "fn reset(&self) {} fn radius"),
        ("pub enum Side", "pub trait New { fn run(&self); } pub enum Side"),
    ],
)
def test_an_addition_in_rust_passes(tmp_path, old, new):
    assert rust_breaches(tmp_path, old, new) == ""


def c_facts(folder, header, library="int raytomo_plan(void) { return 0; }"):
    (folder / "sample.h").write_text(header)
    subprocess.run(["gcc", "-c", "-x", "c", "-", "-o", folder / "library.o"], input=library, text=True, check=True)
    return c_header.facts(folder / "sample.h", [folder / "library.o"])


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return c_facts(tmp_path_factory.mktemp("released"), HEADER)


@pytest.mark.parametrize(
    "old, new, blamed",
    [
        ("OK 0", "OK 1", "constant RAYTOMO_OK"),
        ("double cell;", "double depth; double cell;", "field raytomo_options cell 0"),
        ("int step", "long step", "field raytomo_options watch"),
        ("int lean;", "int lean; int body;", "within the released size: field raytomo_options body"),
        ("*options)", "*options, int threads)", "function raytomo_plan"),
    ],
)
def test_a_breach_in_c_is_named(tmp_path, released, old, new, blamed):
    assert blamed in "\n".join(c_header.breaches(released, c_facts(tmp_path, edited(HEADER, old, new))))


def test_a_struct_may_grow_at_its_end(tmp_path, released):
    assert c_header.breaches(released, c_facts(tmp_path, edited(HEADER, "int lean;", "int lean; double depth;"))) == []


def test_a_symbol_must_be_in_the_library(tmp_path, capfd):
    with pytest.raises(subprocess.CalledProcessError):
        c_facts(tmp_path, HEADER, library="int raytomo_renamed;")
    assert "raytomo_plan" in capfd.readouterr().err
