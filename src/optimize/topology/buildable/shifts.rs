//! The ways in which joints may move, and how far.

use nalgebra::Matrix3;

use super::scheme::Scheme;
use crate::model::Vec3;
use crate::optimize::topology::site::Site;

/// Where no least angle is given, moves make none sharper than these: for real sections, and for bars of no width.
pub const WELDABLE_ANGLE: f64 = 15.0f64.to_radians();
const DISTINCT_ANGLE: f64 = 1.0f64.to_radians();

/// Bars of unit stiffness that hold a joint less than this, in some direction, are too near one line or one plane.
/// Three bars that rise at 4.7 degrees give it.
pub const FIRM_HOLD: f64 = 0.02;

/// The fractions of a move that are tried, in turn.
const FRACTIONS: [f64; 5] = [1.0, 0.6, 0.3, 0.1, 0.02];

/// One way to move a joint and its mirror images: each node with its unit direction.
#[derive(Clone, Debug)]
pub struct Shift(pub Vec<(usize, Vec3)>);

/// The independent moves of the joints that may move: of all, or of those `among` some and their images.
pub fn shifts(site: &Site, scheme: &Scheme, among: Option<&[usize]>) -> Vec<Shift> {
    let (task, pinned, mut shifts) = (&scheme.task, scheme.pinned(), vec![]);
    for joint in scheme.truss.joints().into_iter().filter(|_| site.problem.rules.move_joints) {
        let images: Vec<usize> = task.symmetry.nodes(joint).collect();
        let is_wanted = among.is_none_or(|among| images.iter().any(|image| among.contains(image)));
        if !is_wanted || images.iter().any(|&image| image < joint || pinned[image]) {
            continue;
        }

        // A joint on a mirror stays on it, and one on a boundary can slide along it.
        let turns =
            [Matrix3::identity()].into_iter().chain(task.symmetry.reflections.iter().map(|it| it.turn));
        let turns: Vec<Matrix3<f64>> = turns.collect();
        let fixing: Vec<_> = images.iter().zip(&turns).filter(|(image, _)| **image == joint).collect();
        let mut open = fixing.iter().map(|(_, turn)| **turn).sum::<Matrix3<f64>>() / fixing.len() as f64;
        open *= Matrix3::from_diagonal(&Vec3::from_fn(|axis, _| f64::from(task.model.plane.allows(axis))));
        let normal = site.domain.as_ref().and_then(|domain| domain.normal(task.place(joint)));
        for guess in normal.into_iter().chain([Vec3::x(), Vec3::y(), Vec3::z()]) {
            let Some(direction) = (open * guess).try_normalize(0.1) else { continue };
            open -= direction * direction.transpose();
            let mut moves: Vec<_> =
                images.iter().zip(&turns).map(|(&node, turn)| (node, turn * direction)).collect();
            moves.sort_by_key(|&(node, _)| node);
            moves.dedup_by_key(|&mut (node, _)| node);
            shifts.push(Shift(moves));
        }
    }
    shifts
}

/// How firmly bars of unit stiffness along some axes hold a node, with its supports.
pub fn hold(scheme: &Scheme, node: usize, axes: impl Iterator<Item = Vec3>) -> Matrix3<f64> {
    let task = &scheme.task;
    let supported =
        Vec3::from_fn(|axis, _| f64::from(!task.free[node][axis] || task.springs[node][axis] > 0.0));
    axes.fold(Matrix3::from_diagonal(&supported), |sum, axis| sum + axis * axis.transpose())
}

/// Judges other places for a truss's joints. A joint that is already too sharp or too flat may not become more so.
pub struct Room<'a> {
    site: &'a Site,
    scheme: &'a Scheme<'a>,
    pub meeting: Vec<Vec<usize>>,
    places: Vec<Vec3>,
    greatest_cosine: f64,
    least_hold: Option<f64>,
}

impl<'a> Room<'a> {
    /// The bounds that the caller did not ask for are multiplied by `strictness`.
    pub fn new(site: &'a Site, scheme: &'a Scheme<'a>, strictness: f64) -> Self {
        let problem = &site.problem;
        let usual = if problem.catalogue.is_some() { WELDABLE_ANGLE } else { DISTINCT_ANGLE };
        Self {
            site,
            scheme,
            meeting: scheme.truss.meeting(&scheme.task),
            places: scheme.places(),
            greatest_cosine: problem.rules.min_angle.unwrap_or(strictness * usual).cos(),
            least_hold: problem.catalogue.as_ref().map(|_| strictness * FIRM_HOLD),
        }
    }

    /// The shortest bar at a shift's joint.
    pub fn shortest(&self, shift: &Shift) -> f64 {
        let lengths = self.meeting[shift.0[0].0]
            .iter()
            .map(|&bar| self.scheme.task.length(&self.scheme.truss.bars[bar]));
        lengths.fold(f64::INFINITY, f64::min)
    }

    fn neighbours(&self, joint: usize) -> impl Iterator<Item = usize> {
        self.meeting[joint].iter().map(move |&bar| self.scheme.truss.bars[bar].other(joint))
    }

    /// Whether a joint's angles and its hold will do, with the nodes at `place`.
    fn is_well_formed(&self, joint: usize, place: &impl Fn(usize) -> Vec3) -> bool {
        let ends: Vec<usize> = self.neighbours(joint).collect();
        let now: Vec<Vec3> = ends.iter().map(|&end| (place(end) - place(joint)).normalize()).collect();
        let before = |k: usize| (self.places[ends[k]] - self.places[joint]).normalize();
        let is_open = |(i, j): (usize, usize)| {
            let cosine = now[i].dot(&now[j]);
            cosine <= self.greatest_cosine || cosine <= before(i).dot(&before(j))
        };
        let held = |axes: &[Vec3]| hold(self.scheme, joint, axes.iter().copied());
        let is_firm = |least: f64| {
            (held(&now) - Matrix3::from_diagonal_element(least)).cholesky().is_some()
                || held(&now).symmetric_eigenvalues().min()
                    >= held(&Vec::from_iter((0..ends.len()).map(before))).symmetric_eigenvalues().min()
        };
        (0..now.len()).flat_map(|i| (0..i).map(move |j| (i, j))).all(is_open)
            && self.least_hold.is_none_or(is_firm)
    }

    /// Whether a joint may be where `place` has it.
    fn suits(&self, joint: usize, place: &impl Fn(usize) -> Vec3) -> bool {
        let mut bars = self.meeting[joint].iter().map(|&bar| &self.scheme.truss.bars[bar]);
        bars.all(|bar| self.scheme.may_become(self.site, bar, bar.nodes.map(place)))
            && self.neighbours(joint).chain([joint]).all(|node| self.is_well_formed(node, place))
    }

    /// Nearly the greatest part of `amount` by which a shift may be made, while the other joints stay.
    pub fn reach(&self, shift: &Shift, amount: f64) -> f64 {
        // The domain forgives a little, which moves must not use up.
        let beyond =
            self.site.domain.as_ref().map_or(0.0, |domain| (2.0 * domain.tolerance).copysign(amount));
        let suits = |amount: f64| {
            let moved =
                |node: usize| shift.0.iter().find(|(moved, _)| *moved == node).map(|(_, way)| amount * way);
            let place = |node: usize| self.places[node] + moved(node).unwrap_or_default();
            let (joint, symmetry) = (shift.0[0].0, &self.scheme.task.symmetry);
            let is_admitted = |end: usize| {
                symmetry.pairs([joint, end]).skip(1).all(|pair| self.site.admits(pair.map(place)))
            };
            self.suits(joint, &place) && self.neighbours(joint).all(is_admitted)
        };
        FRACTIONS
            .into_iter()
            .map(|fraction| fraction * amount)
            .find(|part| suits(part + beyond))
            .unwrap_or(0.0)
    }

    /// The joints that may not be at these places, and their mirror images.
    pub fn offenders(&self, places: &[Vec3]) -> Vec<usize> {
        let offends =
            |&joint: &usize| places[joint] != self.places[joint] && !self.suits(joint, &|node| places[node]);
        (0..places.len()).filter(offends).flat_map(|joint| self.scheme.task.symmetry.nodes(joint)).collect()
    }

    /// The places after each shift is made by its amount. Where moves do not go together, their amounts are halved,
    /// and then made zero.
    pub fn places_after(&self, shifts: &[Shift], amounts: &mut [f64]) -> Vec<Vec3> {
        let mut factor = 0.5;
        loop {
            let mut places = self.places.clone();
            for (shift, amount) in shifts.iter().zip(&*amounts) {
                for &(node, direction) in &shift.0 {
                    places[node] += *amount * direction;
                }
            }
            let (offenders, mut is_changed) = (self.offenders(&places), false);
            for (shift, amount) in shifts.iter().zip(&mut *amounts) {
                if *amount != 0.0 && shift.0.iter().any(|(node, _)| offenders.contains(node)) {
                    (*amount, is_changed) = (factor * *amount, true);
                }
            }
            if !is_changed {
                return places;
            }
            factor = 0.0;
        }
    }
}
