//! Finding a later survey's sensors and picks among those of the first.

use crate::inversion::inputs::Arrays;
use crate::picks::distance;
use crate::{Error, Inversion, Picks, Result};
use raytomo_core::Point;
use std::collections::{HashMap, VecDeque};

/// Sensors within this share of their spacing are at one station, which was surveyed twice.
const SAME_STATION: f64 = 0.05;
/// A later line may stray from the first one's by this share of its length.
const MOST_ASIDE: f64 = 0.05;

/// Two surveys on one list of pairs. A pick that either lacks has the time 0 there.
pub struct Matched {
    pub first: Arrays,
    pub later_times: Vec<f64>,
    pub later_errors: Option<Vec<f64>>,
    /// The later picks that have a sensor outside the first survey's model.
    pub outside: usize,
}

impl Matched {
    pub fn new(inversion: &Inversion<'_>, later: &Picks) -> Result<Self> {
        let mut first = Arrays::new(inversion.picks)?;
        let mut stations = Stations { reach: SAME_STATION * inversion.plan().sensor_spacing, bins: HashMap::new() };
        // A file may list one place twice, as a shot and as a geophone.
        let same: Vec<u32> =
            (0..).zip(&first.sensors).map(|(number, &sensor)| stations.find_or_add(sensor, number)).collect();
        let mut waiting = HashMap::<[u32; 2], VecDeque<usize>>::new();
        for (pick, pair) in first.pairs.iter().enumerate().filter(|&(pick, _)| first.times[pick] > 0.0) {
            waiting.entry(pair.map(|sensor| same[sensor as usize])).or_default().push_back(pick);
        }

        let (places, count) = (places(inversion, later)?, first.pairs.len());
        let (mut later_times, mut later_errors, mut outside) = (vec![0.0; count], vec![0.0; count], 0);
        for pick in later.used() {
            let [Some(source), Some(receiver)] = later.pairs()[pick].map(|sensor| places[sensor as usize]) else {
                outside += 1;
                continue;
            };
            let pair = [source, receiver].map(|place| {
                let number = stations.find_or_add(place, first.sensors.len() as u32);
                first.sensors.extend((number as usize == first.sensors.len()).then_some(place));
                number
            });
            let at = waiting.get_mut(&pair).and_then(VecDeque::pop_front).unwrap_or_else(|| {
                first.pairs.push(pair);
                let lists =
                    [&mut first.times, &mut later_times, &mut later_errors].into_iter().chain(&mut first.errors);
                lists.for_each(|list| list.push(0.0));
                first.pairs.len() - 1
            });
            (later_times[at], later_errors[at]) =
                (later.times()[pick], later.errors().map_or(0.0, |errors| errors[pick]));
        }
        if outside == later.used().count() {
            let name = later.name();
            return Err(Error::Refused(format!(
                "no pick of {name} lies within the first survey's model: are both in the same coordinates?"
            )));
        }
        Ok(Self { first, later_times, later_errors: later.errors().map(|_| later_errors), outside })
    }
}

/// Each later sensor in the first survey's coordinates; `None` outside its grid.
fn places(inversion: &Inversion<'_>, later: &Picks) -> Result<Vec<Option<Point>>> {
    let (first, grid) = (inversion.picks, inversion.model.grid());
    if first.dimensions() < later.dimensions() || first.is_in_plan != later.is_in_plan {
        return Err(Error::Refused(format!("{} does not lie in the first survey's section", later.name())));
    }
    let (way, length) = (inversion.model.way_from(later)?, grid.shape()[1] as f64 * grid.spacing()[1]);
    let lines = later.frame().profile.zip(first.frame().profile);
    let place = |&sensor: &Point| {
        let aside = lines.map_or(0.0, |(later, first)| first.to_section(later.to_map(sensor))[1]);
        let [x, y, z] = way(sensor);
        // The grid ends at the first survey's highest sensor, which a second levelling may put a little higher.
        let place = [x, y, z.min(grid.origin()[2])];
        let is_within =
            grid.locate(place).into_iter().zip(grid.shape()).all(|(at, len)| (0.0..=(len - 1) as f64).contains(&at));
        (is_within && inversion.model.holds([x, y, z]) && aside.abs() < MOST_ASIDE * length).then_some(place)
    };
    Ok(later.sensors().iter().map(place).collect())
}

/// Numbered places, in bins as wide as the `reach` within which two are one.
struct Stations {
    reach: f64,
    bins: HashMap<[i64; 3], Vec<(Point, u32)>>,
}

impl Stations {
    /// The number of the station at a place. A new one gets `number`.
    fn find_or_add(&mut self, place: Point, number: u32) -> u32 {
        let bin = place.map(|metres| (metres / self.reach).floor() as i64);
        let around = (0..27).map(|n| [bin[0] + n % 3 - 1, bin[1] + n / 3 % 3 - 1, bin[2] + n / 9 - 1]);
        let near =
            around.filter_map(|bin| self.bins.get(&bin)).flatten().map(|&(at, number)| (distance(at, place), number));
        let nearest = near.filter(|near| near.0 <= self.reach).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map(|near| near.1).unwrap_or_else(|| {
            self.bins.entry(bin).or_default().push((place, number));
            number
        })
    }
}
