//! Pictures show what they are given.

use raytomo::plot::{Chart, Colours, Figure, Section};
use raytomo_core::{Domain, Grid};

/// The pixels down the middle of a picture.
fn middle_column(figure: &Figure) -> Vec<[u8; 3]> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(figure.png().unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    bytes.as_chunks().0.iter().copied().skip(width / 2).step_by(width).collect()
}

#[test]
fn a_section_has_air_on_top_and_fades_where_uncovered() {
    let grid = Grid::new([30, 40, 1], [1.0; 3], [0.0; 3]).unwrap();
    let by_row = |value: fn(usize) -> f64| (0..grid.nodes()).map(|node| value(node % 30)).collect::<Vec<_>>();
    let (values, coverage) =
        (by_row(|row| if row < 5 { 0.5 } else { f64::from(row >= 12) }), by_row(|row| f64::from(row < 20)));
    let section = Section::new(Domain::new(grid, &[5; 40]).unwrap(), &values).fade(&coverage).blocky();
    let column = middle_column(&Figure::new(1, 800).panel(section));
    let bands: Vec<[u8; 3]> =
        column.chunk_by(|a, b| a == b).filter(|band| band.len() > 60).map(|band| band[0]).collect();
    // The two ends of viridis, and the upper one faded.
    assert!(matches!(bands[..], [[0x44, 1, 0x54], [0xfd, 0xe7, 0x25], [254, 249, 200..=210]]), "{bands:?}");
}

#[test]
fn odd_values_still_give_a_picture() {
    for values in [[0.0; 2], [f64::NAN; 2], [-1.0, f64::INFINITY], [1e300, -1e300], [1e-320, 1.0], [7e6, 7e6 + 1e-9]] {
        let figure = Figure::new(3, 320)
            .panel(Section::new(Grid::unit([2, 1, 1]).unwrap(), &values).log().contours())
            .panel(Section::new(Grid::unit([1, 2, 1]).unwrap(), &values).colours(Colours::Diverging).fade(&[0.0]))
            .panel(Chart::new("x", "y").log_x().line("a", [values, [1.0, 2.0]]).points("b", [values]))
            .panel(Chart::histogram("x", &values));
        assert!(middle_column(&figure).iter().any(|pixel| *pixel != [255; 3]));
    }
    assert!(Figure::new(1, 500).png().is_err());
}
