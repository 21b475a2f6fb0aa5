use crate::support::in_exact_memory;
use raytomo_core::{Need, Scratch};

#[test]
fn a_need_is_met_at_every_alignment() {
    let need = Need::of::<u8>(3) + Need::of::<f64>(9);
    let mut bytes = vec![0xff; need.bytes() + 64];
    for start in 0..64 {
        let mut scratch = Scratch::new(&mut bytes[start..start + need.bytes()]);
        assert_eq!(scratch.take::<u8>(3).unwrap(), [0; 3]);
        assert_eq!(scratch.take::<f64>(9).unwrap(), [0.0; 9]);
        assert!(scratch.take::<u8>(1).is_err());
    }
}

#[test]
fn a_short_buffer_is_reported_for_the_whole_even_from_a_nested_routine() {
    let inner = Need::of::<f32>(100);
    let len = in_exact_memory(Need::of::<u32>(5) + inner, |mut scratch| {
        scratch.take::<u32>(5)?;
        Ok(scratch.reborrow().take::<f32>(100)?.len())
    });
    assert_eq!(len, 100);
}

#[test]
fn a_need_too_large_to_count_is_never_met() {
    let need = Need::of::<f64>(usize::MAX / 2).times(3) + Need::of::<u8>(1);
    assert_eq!(need.bytes(), usize::MAX);
    assert!(Scratch::new(&mut [0; 256]).require(need).is_err());
}
