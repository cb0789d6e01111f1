//! What makes a truss hard to build: bars that cross or clash, and sharp angles.

use super::scheme::Scheme;
use crate::error::{Warning, list_some};
use crate::model::{Model, Vec3};
use crate::optimize::topology::chains::touching_distance;
use crate::optimize::topology::problem::Problem;

/// An angle that falls short by less than this, in radians, is met: a grid's diagonals make 45 degrees.
pub const ANGLE_ROUNDING: f64 = 1e-9;

/// Two bars that share no joint, and come near each other.
pub struct Contact {
    pub bars: [usize; 2],
    /// Midway between them, where they are nearest.
    pub point: Vec3,
}

/// Two bars at a sharp angle.
pub struct Wedge {
    pub joint: usize,
    pub bars: [usize; 2],
    /// Their other ends.
    pub ends: [usize; 2],
}

/// The nearest points of two segments.
fn nearest_points([p, p_end]: [Vec3; 2], [q, q_end]: [Vec3; 2]) -> [Vec3; 2] {
    let (u, v, gap) = (p_end - p, q_end - q, p - q);
    let (uu, uv, vv) = (u.norm_squared(), u.dot(&v), v.norm_squared());
    let skew = uu * vv - uv * uv;
    let first = if skew > 1e-14 * uu * vv { (uv * v.dot(&gap) - vv * u.dot(&gap)) / skew } else { 0.0 };
    let on_q = ((uv * first.clamp(0.0, 1.0) + v.dot(&gap)) / vv).clamp(0.0, 1.0);
    let on_p = ((uv * on_q - u.dot(&gap)) / uu).clamp(0.0, 1.0);
    [p + on_p * u, q + on_q * v]
}

/// The point midway between two segments where they are nearest, if they come within `reach`.
pub fn touch(first: [Vec3; 2], second: [Vec3; 2], reach: f64) -> Option<Vec3> {
    let is_before =
        |a: [Vec3; 2], b: [Vec3; 2], k: usize| a[0][k].max(a[1][k]) + reach < b[0][k].min(b[1][k]);
    if (0..3).any(|axis| is_before(first, second, axis) || is_before(second, first, axis)) {
        return None;
    }
    let [p, q] = nearest_points(first, second);
    ((p - q).norm() <= reach).then(|| 0.5 * (p + q))
}

/// The pairs of bars that are nearer than the sum of their radii.
pub fn contacts(scheme: &Scheme, radii: &[f64]) -> Vec<Contact> {
    let bars = &scheme.truss.bars;
    let ends: Vec<[Vec3; 2]> = bars.iter().map(|bar| scheme.ends(bar)).collect();
    let left = |index: usize| ends[index][0].x.min(ends[index][1].x) - radii[index];
    let mut order = Vec::from_iter(0..bars.len());
    order.sort_by(|&a, &b| left(a).total_cmp(&left(b)));

    // Sweep along x.
    let mut contacts = vec![];
    for (rank, &a) in order.iter().enumerate() {
        let right = ends[a][0].x.max(ends[a][1].x) + radii[a];
        for &b in order[rank + 1..].iter().take_while(|&&b| left(b) <= right) {
            if !bars[a].nodes.iter().any(|node| bars[b].nodes.contains(node))
                && let Some(point) = touch(ends[a], ends[b], radii[a] + radii[b])
            {
                contacts.push(Contact { bars: [a, b], point });
            }
        }
    }
    contacts
}

/// The pairs of bars whose axes cross.
pub fn crossings(scheme: &Scheme) -> Vec<Contact> {
    let radius = 0.5 * touching_distance(&scheme.task, &scheme.truss.bars);
    contacts(scheme, &vec![radius; scheme.truss.bars.len()])
}

/// The pairs of bars that meet at less than an angle.
pub fn wedges(scheme: &Scheme, angle: f64) -> Vec<Wedge> {
    let (task, greatest_cosine, mut wedges) = (&scheme.task, (angle - ANGLE_ROUNDING).cos(), vec![]);
    for (joint, meeting) in scheme.truss.meeting(task).iter().enumerate() {
        let end = |index: usize| scheme.truss.bars[index].other(joint);
        let axes: Vec<Vec3> =
            meeting.iter().map(|&bar| (task.place(end(bar)) - task.place(joint)).normalize()).collect();
        for (i, j) in (0..axes.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if axes[i].dot(&axes[j]) > greatest_cosine {
                let bars = [meeting[j], meeting[i]];
                wedges.push(Wedge { joint, bars, ends: bars.map(end) });
            }
        }
    }
    wedges
}

/// The ways in which a truss breaks a problem's rules.
pub struct Flaws {
    pub surplus_bars: usize,
    pub crossings: Vec<Contact>,
    pub wedges: Vec<Wedge>,
}

impl Flaws {
    pub fn of(scheme: &Scheme, problem: &Problem) -> Self {
        Self {
            surplus_bars: problem
                .rules
                .max_bars
                .map_or(0, |most| scheme.truss.bars.len().saturating_sub(most)),
            crossings: if problem.forbids_crossings() { crossings(scheme) } else { vec![] },
            wedges: problem.rules.min_angle.map_or(vec![], |angle| wedges(scheme, angle)),
        }
    }

    /// A crossing counts as the two bars that its joint would add, and one more.
    pub fn count(&self) -> usize {
        self.surplus_bars + 3 * self.crossings.len() + self.wedges.len()
    }

    /// The indices of the bars that cross or make a sharp angle, in order.
    pub fn bars(&self) -> Vec<usize> {
        let pairs = self.crossings.iter().map(|it| it.bars).chain(self.wedges.iter().map(|it| it.bars));
        let mut bars: Vec<usize> = pairs.flatten().collect();
        bars.sort_unstable();
        bars.dedup();
        bars
    }

    /// What the caller must know, of a `model` whose members are the bars.
    pub fn warning(&self, model: &Model) -> Option<Warning> {
        let ids: Vec<String> = self.bars().into_iter().map(|bar| model.members[bar].id.clone()).collect();
        let causes = [
            (self.surplus_bars, format!("has {} bars, which is past max_bars", model.members.len())),
            (self.wedges.len(), "has bars that meet at less than min_angle".to_owned()),
            (self.crossings.len(), "has bars that cross with no joint".to_owned()),
        ];
        let causes: Vec<String> =
            causes.into_iter().filter(|(count, _)| *count > 0).map(|(_, text)| text).collect();
        let named = if ids.is_empty() { String::new() } else { format!(" ({})", list_some(&ids)) };
        let message = format!(
            "no truss was found that keeps the rules, and the nearest {}{named}; ease them, or give it more room",
            causes.join(" and ")
        );
        (!causes.is_empty()).then(|| Warning::new("RULES_NOT_MET", message).at_members(ids))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_touch_where_they_are_nearest() {
        let along_x = [Vec3::zeros(), Vec3::new(4.0, 0.0, 0.0)];
        let over = [Vec3::new(1.0, -1.0, 0.2), Vec3::new(1.0, 3.0, 0.2)];
        assert!((touch(along_x, over, 0.3).unwrap() - Vec3::new(1.0, 0.0, 0.1)).norm() < 1e-15);
        assert!(touch(along_x, over, 0.1).is_none());

        let beyond = [Vec3::new(7.0, 4.0, 0.0), Vec3::new(9.0, 4.0, 0.0)];
        assert!(touch(along_x, beyond, 5.001).is_some() && touch(along_x, beyond, 4.999).is_none());
    }
}
