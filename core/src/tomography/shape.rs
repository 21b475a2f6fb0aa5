//! The shape of the ground on a grid: which nodes are in it, and its outline between them.

use super::ground::{self, Marks};
use super::{Ground, Survey, ring};
use crate::error::{ensure, ensure_built, ensure_length};
use crate::polygon::Place;
use crate::{COMPLETE, Domain, Grid, Need, Point, Polygon, Result, Scratch};

/// In cells: an outline is simplified by this much, which lengthens no way round it by a share that picks could show.
const TOLERANCE: f64 = 0.01;
/// In cells: a place this near to the outline is on it.
const ROUNDING: f64 = 1e-4;
/// Besides the points of a profile, its outline has a level end and a corner below the grid on each side.
const CLOSING_CORNERS: usize = 4;
/// In radians: a gentler hollow lengthens no way by more than 0.5 %, and is not worth the time that an outline takes.
const LEAST_HOLLOW: f64 = 0.2;

/// The ground of a survey, as a [`Ground`] says, on any grid.
#[derive(Clone, Copy, Debug)]
pub struct Shape<'s> {
    survey: Survey<'s>,
    grid: Grid,
    ground: Ground,
    regions: &'s [u8],
    has_outline: bool,
}

impl<'s> Shape<'s> {
    pub(super) fn new(survey: Survey<'s>, grid: Grid, ground: Ground) -> Self {
        Self { survey, grid, ground, regions: &[], has_outline: COMPLETE && grid.dimensions() == 2 }
    }

    /// The ground round some sensors and pairs, with the points of [`Survey::with_surface`]. A plan has [its own](super::Plan::shape).
    pub fn around(
        sensors: &'s [Point],
        pairs: &'s [[u32; 2]],
        surface: &'s [Point],
        grid: Grid,
        ground: Ground,
    ) -> Result<Self> {
        Ok(Self::new(Survey::untimed(sensors, pairs)?.with_surface(surface)?, grid, ground))
    }

    /// The same in numbered regions, as [`Known::regions`](super::Known::regions) has them. They may be empty.
    pub fn parted_into(self, regions: &'s [u8]) -> Self {
        Self { regions, ..self }
    }

    /// The same as firmware finds it: only a shape that the user gave has an outline.
    pub(super) fn lean_if(self, lean: bool) -> Self {
        Self { has_outline: self.has_outline && (!lean || self.is_given()), ..self }
    }

    fn is_given(&self) -> bool {
        COMPLETE && matches!(self.ground, Ground::Topography | Ground::Body)
    }

    /// Room for an outline, in which a sensor may stand twice, and for a copy.
    fn most_corners(&self) -> usize {
        let points = self.survey.surface.len() + self.survey.sensors.len();
        if COMPLETE && self.has_outline { 2 * (points + self.survey.sensors.len() + CLOSING_CORNERS) } else { 0 }
    }

    fn mask_len(&self) -> usize {
        let may_have_one = COMPLETE && (self.is_given() && self.has_outline || !self.regions.is_empty());
        if may_have_one { self.grid.nodes() } else { 0 }
    }

    /// The part of [`need`](Self::need) that the domain keeps.
    pub(super) fn kept_need(&self) -> Need {
        Need::of::<u32>(self.grid.columns()) + Need::of::<u8>(self.mask_len()) + Need::of::<Place>(self.most_corners())
    }

    /// The memory of [`domain`](Self::domain).
    pub fn need(&self) -> Need {
        self.kept_need() + ground::need(&self.survey, &self.grid)
    }

    /// Finds the ground, and calls `visit` with each column and the elevation of its highest ground.
    pub fn domain<'a>(&self, scratch: &mut Scratch<'a>, visit: &mut dyn FnMut(usize, f64)) -> Result<Domain<'a>> {
        let Self { survey, grid, ground, .. } = self;
        ensure_built(self.regions.is_empty() && !matches!(ground, Ground::Topography | Ground::Body), "ground")?;
        scratch.require(self.need())?;
        let air = scratch.take::<u32>(grid.columns())?;
        if !COMPLETE {
            ground::find(survey, grid, *ground, air, scratch.reborrow(), visit)?;
            return Domain::new(*grid, air);
        }
        ensure(*ground != Ground::Body || grid.dimensions() == 2, "a closed body", "must be 2-D")?;
        let (mask, corners) = (scratch.take::<u8>(self.mask_len())?, scratch.take::<Place>(self.most_corners())?);
        let is_drawn = self.is_given() && self.has_outline;
        if !is_drawn {
            ground::find(survey, grid, *ground, air, scratch.reborrow(), visit)?;
        }
        let len = if self.has_outline { self.draw(corners, scratch.reborrow())? } else { 0 };
        if is_drawn {
            self.find_tops(Polygon(&corners[..len]), air, visit);
        }
        let overhangs = is_drawn && (*ground == Ground::Body || !self.survey.is_surface_in_order());
        let len = self.simplified(&mut corners[..len]).len();
        let (corners, spare) = corners.split_at_mut(len);
        let (outline, spare) = (Polygon(corners), &mut spare[..len]);
        // Bumps smaller than a cell are the business of the nodes, whose velocities they pass for.
        spare.copy_from_slice(outline.corners());
        let has_hollow = Polygon(Polygon::simplify(spare, self.cell())).turns().any(|turn| turn > LEAST_HOLLOW);
        let mut domain = Domain::new(*grid, air)?;
        if overhangs || !self.regions.is_empty() {
            if overhangs {
                self.fill(outline, mask);
            } else {
                domain.ground_nodes().for_each(|node| mask[node] = 1);
            }
            if !self.regions.is_empty() {
                ensure_length("regions", self.regions.len(), grid.nodes())?;
                mask.iter_mut().zip(self.regions).for_each(|(node, region)| *node *= region.saturating_add(1));
            }
            domain = Domain::masked(*grid, mask)?;
        }
        if overhangs || has_hollow { domain.with_outline(outline) } else { Ok(domain) }
    }

    fn cell(&self) -> f64 {
        self.grid.spacing()[1]
    }

    /// Writes the corners of the outline, and returns their number.
    fn draw(&self, room: &mut [Place], mut scratch: Scratch<'_>) -> Result<usize> {
        let (survey, mut len) = (&self.survey, 0);
        let mut push = |place: Place| {
            if len == 0 || room[len - 1] != place {
                (room[len], len) = (place, len + 1);
            }
        };
        if self.ground == Ground::Body {
            let corners = if survey.surface.is_empty() { survey.sensors } else { survey.surface };
            corners.iter().map(section).for_each(push);
            if survey.surface.is_empty() {
                len = ring::order(&mut room[..len])?;
            }
            len -= usize::from(len > 1 && room[0] == room[len - 1]);
            let outline = Polygon::new(&room[..len]);
            ensure(outline.is_ok_and(|outline| outline.crossing().is_none()), "a closed body", NO_OUTLINE)?;
        } else {
            let marks = Marks::new(survey, &self.grid, self.ground, &mut scratch)?;
            let given = if self.ground == Ground::Topography { survey.surface } else { &[] };
            let [start, end] = [given.first(), given.last()].map(|end| end.map_or(f64::INFINITY, |end| end[0]));
            let profile = marks.points().filter(|point| point[0] < start).chain(given.iter().copied());
            let profile = profile.chain(marks.points().filter(|point| point[0] > end));
            let [rows, nx, _] = self.grid.shape().map(|len| len as f64);
            let ([left, _, top], [right, _, bottom]) =
                (self.grid.point([0.0, -1.0, 0.0]), self.grid.point([rows, nx, 0.0]));
            // Beyond its ends the ground is level.
            let (first, last) = (profile.clone().next(), profile.clone().last());
            let [first, last] = [first, last].map(|end| end.unwrap_or([left, 0.0, top]));
            let (left, right) = (left.min(first[0]), right.max(last[0]));
            let bottom = profile.clone().fold(bottom, |bottom, point| bottom.min(point[2] - self.cell()));
            [[left, bottom], [left, first[2]]]
                .into_iter()
                .chain(profile.map(|point| section(&point)))
                .for_each(&mut push);
            [[right, last[2]], [right, bottom]].into_iter().for_each(push);
        }
        // The outline yields to a sensor that it would leave in the air.
        for sensor in survey.sensors.iter().map(section).filter(|_| self.is_given()) {
            let outline = Polygon(&room[..len]);
            if !outline.holds(sensor, TOLERANCE * self.cell()) {
                let after = outline.nearest_edge(sensor).0 + 1;
                room.copy_within(after..len, after + 1);
                (room[after], len) = (sensor, len + 1);
            }
        }
        Ok(len)
    }

    fn simplified<'c>(&self, corners: &'c mut [Place]) -> &'c [Place] {
        let (mut corners, mut tolerance) = (corners, TOLERANCE * self.cell());
        loop {
            corners = Polygon::simplify(corners, tolerance);
            if corners.len() <= Domain::MOST_CORNERS {
                return corners;
            }
            tolerance *= 2.0;
        }
    }

    fn find_tops(&self, outline: Polygon<'_>, air: &mut [u32], visit: &mut dyn FnMut(usize, f64)) {
        let (grid, aside) = (&self.grid, ROUNDING * ROUNDING * self.cell());
        let floor = grid.position(grid.shape()[0] - 1)[2];
        for (column, air) in air.iter_mut().enumerate() {
            let [x, _, top] = grid.position(column * grid.shape()[0]);
            // A column on a vertical face belongs to the higher side.
            let heights = outline.heights_at(x - aside).chain(outline.heights_at(x + aside));
            let elevation = heights.fold(floor, f64::max).min(top);
            *air = ground::rows_of_air(grid, elevation);
            visit(column, elevation);
        }
        ground::hold_sensors(&self.survey, grid, air);
    }

    /// Marks the nodes within the outline, and the nearest to any sensor that has none in its cell, as at a sharp corner.
    fn fill(&self, outline: Polygon<'_>, mask: &mut [u8]) {
        let grid = &self.grid;
        for (node, region) in mask.iter_mut().enumerate() {
            *region = outline.holds(section(&grid.position(node)), ROUNDING * self.cell()).into();
        }
        for &sensor in self.survey.sensors {
            let node = |shift: [f64; 2]| {
                let along =
                    |axis: usize| ((grid.locate(sensor)[axis] + shift[axis]) as usize).min(grid.shape()[axis] - 1);
                grid.index([along(0), along(1), 0])
            };
            if [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].into_iter().all(|corner| mask[node(corner)] == 0) {
                mask[node([0.5, 0.5])] = 1;
            }
        }
    }
}

const NO_OUTLINE: &str = "needs an outline that encloses an area and does not cross itself";

fn section(point: &Point) -> Place {
    [point[0], point[2]]
}
