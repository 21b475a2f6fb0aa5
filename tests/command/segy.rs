//! SEG-Y's revisions, lengths and components.

use crate::shots::{Field, samples, segy, try_records};
use crate::support::{Folder, assert_says};
use raytomo::segy::{Gathers, Reader};

fn lengths(fields: &[Field], traces: &[(Vec<Field>, Vec<f64>)]) -> raytomo::Result<Vec<usize>> {
    Reader::open(Folder::new().write("a.sgy", segy(fields, traces)))?.map(|trace| Ok(trace?.samples.len())).collect()
}

#[test]
fn the_type_of_survey_in_revision_2_1_is_no_count_of_headers() {
    let traces = [(vec![], vec![1.0; 5])];
    assert_eq!(lengths(&[(3501, 2, 0x0201), (3509, 2, 9)], &traces).unwrap(), [5]);
    for extra_headers in [[(3501, 2, 0x0201), (3507, 2, 1)], [(3501, 2, 0x0200), (3507, 4, 1)]] {
        assert_says(&lengths(&extra_headers, &traces).unwrap_err().to_string(), &["extra trace headers"]);
    }
}

#[test]
fn traces_have_their_own_lengths_unless_the_flag_fixes_them() {
    // These fill the file just as three of the first length would.
    let uneven = [10, 6, 14].map(|count| (vec![], vec![1.0; count]));
    assert_eq!(lengths(&[(3501, 2, 0x0100)], &uneven).unwrap(), [10, 6, 14]);
    let stale = [(); 3].map(|()| (vec![(115, 2, 99)], vec![1.0; 10]));
    for is_fixed in [0, 1] {
        assert_eq!(lengths(&[(3501, 2, 0x0100), (3503, 2, is_fixed)], &stale).unwrap(), [10; 3]);
    }
}

#[test]
fn three_components_are_never_one_gather() {
    let trace =
        |n: i64| (vec![(29, 2, 14 - n % 3), (81, 4, 5 + n / 3 * 5)], crate::shots::trace((5 + n / 3 * 5) as f64));
    let (folder, bytes) = (Folder::new(), segy(&[], &(0..12).map(trace).collect::<Vec<_>>()));
    let refusal = Gathers::read(folder.write("a.sgy", &bytes)).unwrap_err().to_string();
    assert_says(&refusal, &["trace 1 is in-line and trace 2 cross-line", "export one"]);
    assert_says(&folder.succeeds("pick a.sgy --out picks.csv").stdout, &["4 of 12 traces", "8 other-component"]);
    assert!(folder.columns("picks.csv")["time_s"].iter().skip(2).step_by(3).all(|time| time.is_finite()));
}

#[test]
fn a_line_in_one_file_is_parted_into_its_shots() {
    let sizes = |field: fn(i64) -> Field| {
        let bytes = segy(&[], &(0..6).map(|n| (vec![field(n)], vec![n as f64; 8])).collect::<Vec<_>>());
        let records = try_records(&bytes).unwrap();
        assert_eq!(
            try_records(&bytes[3600..]).unwrap().iter().map(samples).collect::<Vec<_>>(),
            records.iter().map(samples).collect::<Vec<_>>()
        );
        records.iter().map(|record| record.traces().len()).collect::<Vec<_>>()
    };
    assert_eq!(sizes(|n| (9, 4, 1 + n / 4)), [4, 2]);
    assert_eq!(sizes(|n| (73, 4, n / 3)), [3, 3]);
    assert_eq!(sizes(|n| (9, 4, 1 + n)), [6], "a number for each trace parts nothing");
}
