//! Forward and backward substitution with a supernodal factor.

use std::ops::Range;

use pulp::Simd;
use rayon::prelude::*;

use super::Pattern;
use super::fronts::Panel;
use super::lanes::{Pass, add_lanes, vectorised};
use super::pattern::Supernode;

/// Substitution with `L` and its signs, with `L^T`, or with both.
pub(super) struct Sweep<'a> {
    pub pattern: &'a Pattern,
    pub panels: &'a [Panel],
    pub forward: bool,
    pub backward: bool,
}

impl Pass for Sweep<'_> {
    fn run<const W: usize>(&self, _: impl Simd, x: &mut [[f64; W]]) {
        let Self { pattern, panels, .. } = *self;
        let trunk = |forward: bool, x: &mut [[f64; W]]| {
            let reach = Supernode { columns: 0..x.len(), rows: &[] };
            vectorised(&Stretch { pattern, panels, nodes: &pattern.trunk, reach, forward }, x);
        };
        // Each branch works on a copy of its own rows, and of those of the trunk that it touches.
        let branches = |forward: bool, x: &mut [[f64; W]]| {
            if pattern.branches.is_empty() {
                return;
            }
            let sweep = |nodes: &Range<usize>| {
                let root = pattern.supernode(nodes.end - 1);
                let reach = Supernode {
                    columns: pattern.supernode(nodes.start).columns.start..root.columns.end,
                    ..root
                };
                let touched = reach.rows.iter().map(|&row| if forward { [0.0; W] } else { x[row] });
                let mut own: Vec<[f64; W]> =
                    x[reach.columns.clone()].iter().copied().chain(touched).collect();
                let stretch = Stretch { pattern, panels, nodes: std::slice::from_ref(nodes), reach, forward };
                vectorised(&stretch, &mut own);
                (stretch.reach.columns, root.rows, own)
            };
            for (columns, rows, own) in pattern.branches.par_iter().map(sweep).collect::<Vec<_>>() {
                let (solved, changes) = own.split_at(columns.len());
                x[columns].copy_from_slice(solved);
                for (&row, change) in rows.iter().zip(changes).filter(|_| forward) {
                    for (entry, change) in x[row].iter_mut().zip(change) {
                        *entry += change;
                    }
                }
            }
        };
        if self.forward {
            branches(true, x);
            trunk(true, x);
        }
        if self.backward {
            trunk(false, x);
            branches(false, x);
        }
    }
}

/// One direction through some supernodes, on the rows that `reach` lists.
struct Stretch<'a> {
    pattern: &'a Pattern,
    panels: &'a [Panel],
    nodes: &'a [Range<usize>],
    reach: Supernode<'a>,
    forward: bool,
}

impl Pass for Stretch<'_> {
    #[inline(always)]
    fn run<const W: usize>(&self, simd: impl Simd, x: &mut [[f64; W]]) {
        let (mut nodes, mut work) = (self.nodes.iter().cloned().flatten(), vec![]);
        while let Some(index) = if self.forward { nodes.next() } else { nodes.next_back() } {
            let (node, panel) = (self.pattern.supernode(index), &self.panels[index]);
            let (first, width) = (node.columns.start - self.reach.columns.start, node.columns.len());
            let groups = panel.values.chunks(4 * (width + node.rows.len())).enumerate();
            work.clear();
            work.extend_from_slice(&x[first..first + width]);
            if self.forward {
                work.resize(width + node.rows.len(), [0.0; W]);
                for (group, columns) in groups {
                    match columns.len() / work.len() {
                        4 => forward::<W, 4>(simd, columns, 4 * group, &mut work),
                        3 => forward::<W, 3>(simd, columns, 4 * group, &mut work),
                        2 => forward::<W, 2>(simd, columns, 4 * group, &mut work),
                        _ => forward::<W, 1>(simd, columns, 4 * group, &mut work),
                    }
                }
                for &j in panel.negatives.iter() {
                    work[j] = work[j].map(|entry| -entry);
                }
                for (place, change) in self.reach.places(node.rows).zip(&work[width..]) {
                    add_lanes(simd, &mut x[place], 1.0, change);
                }
            } else {
                work.extend(self.reach.places(node.rows).map(|place| x[place]));
                for (group, columns) in groups.rev() {
                    match columns.len() / work.len() {
                        4 => backward::<W, 4>(simd, columns, 4 * group, &mut work),
                        3 => backward::<W, 3>(simd, columns, 4 * group, &mut work),
                        2 => backward::<W, 2>(simd, columns, 4 * group, &mut work),
                        _ => backward::<W, 1>(simd, columns, 4 * group, &mut work),
                    }
                }
            }
            x[first..first + width].copy_from_slice(&work[..width]);
        }
    }
}

/// `C` columns of a panel, from the row of the first one's diagonal down.
#[inline(always)]
fn from_diagonal<const C: usize>(columns: &[f64], first: usize, height: usize) -> [&[f64]; C] {
    let mut split = [&columns[..0]; C];
    for (c, column) in split.iter_mut().enumerate() {
        *column = &columns[c * height + first..][..height - first];
    }
    split
}

/// Solves for `C` unknowns from `first`, and takes them out of the rows below.
#[inline(always)]
fn forward<const W: usize, const C: usize>(
    simd: impl Simd,
    columns: &[f64],
    first: usize,
    work: &mut [[f64; W]],
) {
    let (columns, work) = (from_diagonal::<C>(columns, first, work.len()), &mut work[first..]);
    let mut solved = [[0.0; W]; C];
    for c in 0..C {
        let mut rest = work[c];
        for earlier in 0..c {
            add_lanes(simd, &mut rest, -columns[earlier][c], &solved[earlier]);
        }
        add_lanes(simd, &mut solved[c], columns[c][c].recip(), &rest);
        work[c] = solved[c];
    }
    for i in C..work.len() {
        let mut known = [0.0; W];
        for c in 0..C {
            add_lanes(simd, &mut known, columns[c][i], &solved[c]);
        }
        add_lanes(simd, &mut work[i], -1.0, &known);
    }
}

/// Solves for `C` unknowns from `first`, given those below.
#[inline(always)]
fn backward<const W: usize, const C: usize>(
    simd: impl Simd,
    columns: &[f64],
    first: usize,
    work: &mut [[f64; W]],
) {
    let (columns, work) = (from_diagonal::<C>(columns, first, work.len()), &mut work[first..]);
    let mut known = [[0.0; W]; C];
    for i in C..work.len() {
        for c in 0..C {
            add_lanes(simd, &mut known[c], columns[c][i], &work[i]);
        }
    }
    for c in (0..C).rev() {
        let mut rest = std::mem::replace(&mut work[c], [0.0; W]);
        add_lanes(simd, &mut rest, -1.0, &known[c]);
        for later in c + 1..C {
            add_lanes(simd, &mut rest, -columns[c][later], &work[later]);
        }
        add_lanes(simd, &mut work[c], columns[c][c].recip(), &rest);
    }
}
