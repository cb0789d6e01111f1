//! A k-d tree over a model's nodes, for finding those near a line segment.

use super::Vec3;

/// A subtree this small is searched by looking at each point.
const LEAF: usize = 8;

/// The nodes, arranged so that the middle of every slice splits it along one axis.
pub struct PointTree {
    points: Vec<(usize, Vec3)>,
    axes: Vec<u8>,
}

impl PointTree {
    pub fn new(positions: impl Iterator<Item = Vec3>) -> Self {
        let mut points: Vec<_> = positions.enumerate().collect();
        let mut axes = vec![0; points.len()];
        split(&mut points, &mut axes);
        Self { points, axes }
    }

    /// The nodes within `reach` of the box with these corners.
    pub fn within(&self, corners: [Vec3; 2], reach: f64) -> Vec<usize> {
        let found = std::cell::RefCell::new(vec![]);
        self.find(corners, reach, &|node, _| {
            found.borrow_mut().push(node);
            false
        });
        found.into_inner()
    }

    /// Some node that `accept` takes, among those within `reach` of the box with these corners.
    pub fn find(
        &self,
        [a, b]: [Vec3; 2],
        reach: f64,
        accept: &impl Fn(usize, Vec3) -> bool,
    ) -> Option<usize> {
        search(&self.points, &self.axes, &[a.inf(&b).add_scalar(-reach), a.sup(&b).add_scalar(reach)], accept)
    }
}

fn split(points: &mut [(usize, Vec3)], axes: &mut [u8]) {
    if points.len() <= LEAF {
        return;
    }
    let corners = points.iter().fold([points[0].1; 2], |[low, high], (_, at)| [low.inf(at), high.sup(at)]);
    let (axis, middle) = ((corners[1] - corners[0]).imax(), points.len() / 2);
    axes[middle] = axis as u8;
    let (below, _, above) = points.select_nth_unstable_by(middle, |a, b| a.1[axis].total_cmp(&b.1[axis]));
    split(below, &mut axes[..middle]);
    split(above, &mut axes[middle + 1..]);
}

fn search(
    points: &[(usize, Vec3)],
    axes: &[u8],
    bounds: &[Vec3; 2],
    accept: &impl Fn(usize, Vec3) -> bool,
) -> Option<usize> {
    let [low, high] = bounds;
    let among = |points: &[(usize, Vec3)]| {
        let inside = |at: &Vec3| (0..3).all(|axis| low[axis] <= at[axis] && at[axis] <= high[axis]);
        points.iter().find(|(node, at)| inside(at) && accept(*node, *at)).map(|(node, _)| *node)
    };
    if points.len() <= LEAF {
        return among(points);
    }
    let middle = points.len() / 2;
    let axis = usize::from(axes[middle]);
    let cut = points[middle].1[axis];
    let below = || (low[axis] <= cut).then(|| search(&points[..middle], &axes[..middle], bounds, accept))?;
    let above =
        || (high[axis] >= cut).then(|| search(&points[middle + 1..], &axes[middle + 1..], bounds, accept))?;
    among(&points[middle..=middle]).or_else(below).or_else(above)
}
