//! The readers of shot records.

use crate::properties::seeded;
use crate::shots::{samples, seg2, segy, trace, try_records};
use crate::support::{Folder, assert_says, public_data};
use proptest::prelude::*;
use raytomo::raytomo_core::Unobserved;
use raytomo::{PickSettings, Records, Threads};

fn pair(first: &[f64], second: &[f64]) -> [(String, Vec<f64>); 2] {
    let strings = |x: &str| format!("SAMPLE_INTERVAL 0.00025|DELAY -0,01|SOURCE_LOCATION 10|RECEIVER_LOCATION {x}");
    [(strings("20"), first.to_vec()), (strings("30 5 100"), second.to_vec())]
}

#[test]
fn seg2_is_read_in_every_format_and_byte_order() {
    // The exponents 0, 1, 4 and 15, lowest first; then mantissas in one's complement.
    let packed = [f64::from(0xf410), 3.0, f64::from(0xfffe), f64::from(0x7fff), f64::from(0x8000)];
    for is_big in [false, true] {
        for (format, written, read) in [
            (1, &[-32768.0, 0.0, 258.0][..], None),
            (2, &[-2147483648.0, 1.0, 16777217.0], None),
            (3, &packed, Some([3.0, -2.0, 32767.0 * 16.0, -32767.0 * 32768.0])),
            (4, &[-0.15625, 1024.5], None),
            (5, &[0.1, -1e300], None),
        ] {
            let records = try_records(seg2("UNITS FEET", &pair(written, written), format, is_big)).unwrap();
            assert_eq!(samples(&records[0]), [read.as_ref().map_or(written, |read| &read[..]); 2], "format {format}");
            assert_eq!((records[0].sampling().interval, records[0].sampling().start), (0.00025, -0.01));
            assert_eq!(records[0].positions().last(), Some([Some([3.048, 0.0, 0.0]), Some([9.144, 1.524, 30.48])]));
        }
    }
}

#[test]
fn a_cut_or_damaged_file_names_itself_and_the_trace() {
    let whole = seg2("UNITS METERS", &pair(&[1.0; 50], &[2.0; 50]), 4, false);
    let refusal = |bytes: &[u8]| try_records(bytes).unwrap_err().to_string();
    (0..whole.len()).for_each(|length| assert_says(&refusal(&whole[..length]), &["shot.dat"]));
    assert_says(&refusal(&whole[..whole.len() - 1]), &["trace 2 is cut off", "199 of the 200 bytes"]);
    let second = usize::from(u16::from_le_bytes([whole[36], whole[37]]));
    for (place, words) in [(second, "no trace header"), (second + 12, "sample format is 9"), (second + 11, "cut off")] {
        let mut damaged = whole.clone();
        damaged[place] = 9;
        assert_says(&refusal(&damaged), &["trace 2", words]);
    }
    assert_says(&refusal(&seg2("", &[("DELAY 0".into(), vec![1.0])], 4, false)), &["trace 1 has no sample interval"]);
    assert_says(&refusal(&seg2("", &[("DELAY soon".into(), vec![1.0])], 4, false)), &["trace 1", "DELAY", "soon"]);
    let line = segy(&[], &[(vec![], vec![1.0; 9]), (vec![], vec![1.0; 9])]);
    assert_says(&refusal(&line[..line.len() - 1]), &["shot.dat", "cut off in trace 2"]);
}

/// A wrapping sum in which every bit and its place count.
fn digest(values: &[f64]) -> u64 {
    let terms = values.iter().map(|value| (value + 0.0).to_bits()).zip((1..).step_by(2));
    terms.fold(0, |sum: u64, (bits, odd)| sum.wrapping_add(bits.wrapping_mul(odd)).wrapping_add(bits >> 32))
}

#[test]
fn public_records_give_obspys_samples_and_positions() {
    // From ObsPy 1.5.2: the traces, the digest of their samples, and that of each one's source, receiver, interval and
    // delay in units of 1e-7. It cannot read geophone1.sg2, whose month is in French.
    for (name, count, of_samples, of_headers) in [
        ("daloro", 96, 0x41d8245e92751d35, 0xc0f6cc89e91fcd85),
        ("graphseg2", 216, 0x036426a2fd69af64, 0x2bc18f6b33b8a5a4),
        ("pyrefra", 1860, 0x0669c2fbcd7c5da0, 0xf4a9e825f1653c88),
        ("readers", 168, 0x72a826eb36b2f038, 0xc998bea1c945098c),
        ("refrapy-01", 120, 0xe537fee261ad0a0a, 0x56047fe996a381d1),
        ("shear", 672, 0x44de51eeca0370ee, 0xc9e675845d043f86),
        ("soda-lakes", 768, 0x3c6f24501ab8a6be, 0x05aa0304d3d60000),
    ] {
        let Some(folder) = public_data(&format!("records/{name}")) else { return };
        let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| !path.ends_with("geophone1.sg2"));
        paths.sort();
        let (mut values, mut headers) = (Vec::new(), Vec::new());
        for record in paths.iter().flat_map(Records::open).flatten().map(Result::unwrap) {
            values.extend(record.traces().flatten());
            for ends in record.positions().map(|ends| ends.map(Option::unwrap_or_default)) {
                let timing = [record.sampling().interval, record.sampling().start];
                headers.extend(ends.as_flattened().iter().chain(&timing).map(|value| (1e7 * value).round()));
            }
        }
        assert_eq!((headers.len() / 8, digest(&values), digest(&headers)), (count, of_samples, of_headers), "{name}");
    }
}

/// A small record in some format, with a few of its bytes replaced, and perhaps cut.
fn damaged() -> impl Strategy<Value = Vec<u8>> {
    let short = |offset: f64| trace(offset)[30..110].to_vec();
    let line = segy(&[(3501, 2, 0x0200)], &[1, 2, 3].map(|x| (vec![(81, 4, x), (109, 2, -2)], short(x as f64))));
    let mut files = vec![line[3600..].to_vec(), line];
    files.extend((1..=5).map(|format| seg2("UNITS FEET", &pair(&short(1.0), &short(2.0)), format, format % 2 == 0)));
    let words =
        [&b"\0\0\0\0"[..], b"\xff\xff\xff\xff", b"\x7f\xff", b"\x80", b"\x01", b"1e308", b"1e-308", b"-", b"nan"];
    let piece = prop_oneof![
        prop::sample::select(words.to_vec()).prop_map(<[u8]>::to_vec),
        prop::collection::vec(any::<u8>(), 1..5)
    ];
    let edits = prop::collection::vec((any::<prop::sample::Index>(), any::<bool>(), piece), 1..6);
    (prop::sample::select(files), edits, prop::option::weighted(0.1, any::<prop::sample::Index>())).prop_map(
        |(mut bytes, edits, cut)| {
            // SEG-Y's text is never read.
            let (first, headers) = if bytes[0] == 0x40 { (3200, 640) } else { (0, 240) };
            for (at, is_in_headers, piece) in edits {
                let start = first + at.index(if is_in_headers { headers } else { bytes.len() - first });
                bytes[start..].iter_mut().zip(piece).for_each(|(byte, new)| *byte = new);
            }
            bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
            bytes
        },
    )
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_records_are_picked_or_name_themselves(bytes in damaged()) {
        let (folder, threads) = (Folder::new(), Threads::new(Some(1)).unwrap());
        match raytomo::pick(&[folder.write("shot.dat", bytes)], &PickSettings::default(), &threads, &mut Unobserved) {
            Ok(picking) => {
                prop_assert!(picking.rows().filter_map(|row| row.pick).all(|pick| pick.time.is_finite() && pick.error > 0.0));
                picking.save(folder.path("picks.csv")).unwrap();
            }
            Err(error) => prop_assert!(error.to_string().contains("shot.dat"), "{error}"),
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn damaged_records_take_little_memory() {
    let test = "records::damaged_records_are_picked_or_name_themselves";
    let mut capped = std::process::Command::new("sh");
    capped
        .args(["-c", "ulimit -d 100000 && exec \"$0\" --exact \"$1\""])
        .arg(std::env::current_exe().unwrap())
        .arg(test);
    let output = capped.env("PROPTEST_RNG_SEED", "7").output().unwrap();
    assert_says(&String::from_utf8_lossy(&output.stdout), &["1 passed"]);
}
