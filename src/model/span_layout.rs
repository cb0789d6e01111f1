//! How spans lie in a model, and the spans that its members form by default.

use super::{Bracing, IN_LINE, Model, Span, Vec3};

/// A member's place in a span.
#[derive(Clone, Copy, Debug)]
pub struct SpanPiece {
    pub member: usize,
    /// The fractions of the span at the member's start and at its end. They descend if it runs backwards.
    pub range: [f64; 2],
}

/// A span as it lies in a model.
#[derive(Clone, Debug)]
pub struct SpanLayout {
    pub length: f64,
    pub pieces: Vec<SpanPiece>,
    /// The nodes at its start and its end.
    pub ends: [usize; 2],
}

/// A length of a span between restraints.
#[derive(Clone, Copy, Debug)]
pub struct Unbraced {
    /// Fractions of the span.
    pub range: [f64; 2],
    pub is_cantilever: bool,
}

impl SpanPiece {
    pub fn is_forwards(&self) -> bool {
        self.range[0] <= self.range[1]
    }

    /// The fraction of the span at a fraction of the member.
    pub fn in_span(&self, position: f64) -> f64 {
        self.range[0] * (1.0 - position) + self.range[1] * position
    }
}

impl Span {
    /// The lengths into which its ends and its restraints cut it.
    pub fn unbraced_lengths(&self, layout: &SpanLayout, joints: &Joints) -> Vec<Unbraced> {
        let restraints = &self.bracing.restraints;
        let inner = restraints.iter().copied().filter(|&at| at > 0.0 && at < 1.0);
        let cuts: Vec<f64> = [0.0].into_iter().chain(inner).chain([1.0]).collect();
        let is_free = |at: f64| {
            (at == 0.0 || at == 1.0)
                && !restraints.contains(&at)
                && joints.is_free_end(layout.ends[at as usize])
        };
        cuts.windows(2)
            .map(|pair| Unbraced {
                range: [pair[0], pair[1]],
                is_cantilever: is_free(pair[0]) || is_free(pair[1]),
            })
            .collect()
    }

    pub fn layout(&self, model: &Model) -> SpanLayout {
        let lengths: Vec<f64> =
            self.members.iter().map(|&member| model.length(&model.members[member])).collect();
        let length: f64 = lengths.iter().sum();
        let [first, second] = model.members[self.members[0]].nodes;
        let starts_backwards =
            self.members.get(1).is_some_and(|&next| model.members[next].nodes.contains(&first));
        let start = if starts_backwards { second } else { first };

        let (mut pieces, mut node, mut covered) = (vec![], start, 0.0);
        for (&member, own_length) in self.members.iter().zip(lengths) {
            let [from, to] = [covered, covered + own_length].map(|distance| (distance / length).min(1.0));
            let nodes = model.members[member].nodes;
            let is_forwards = nodes[0] == node;
            pieces.push(SpanPiece { member, range: if is_forwards { [from, to] } else { [to, from] } });
            node = nodes[usize::from(is_forwards)];
            covered += own_length;
        }
        SpanLayout { length, pieces, ends: [start, node] }
    }
}

/// What meets at each node of a model.
pub struct Joints {
    /// The members that start or end there.
    pub members: Vec<Vec<usize>>,
    /// Whether a support or a constraint acts there.
    pub is_held: Vec<bool>,
}

impl Joints {
    pub fn of(model: &Model) -> Self {
        let (mut members, mut is_held) = (vec![vec![]; model.nodes.len()], vec![false; model.nodes.len()]);
        for (index, member) in model.members.iter().enumerate() {
            for node in member.nodes {
                members[node].push(index);
            }
        }
        for support in &model.supports {
            is_held[support.node] = true;
        }
        for &node in model.constraints.iter().flat_map(|constraint| &constraint.nodes) {
            is_held[node] = true;
        }
        Self { members, is_held }
    }

    /// Whether a span's end at this node has no support, constraint or other member.
    pub fn is_free_end(&self, node: usize) -> bool {
        !self.is_held[node] && self.members[node].len() == 1
    }

    /// The beam that carries another on in line through a node where nothing else meets.
    fn continuation(&self, model: &Model, member: usize, node: usize) -> Option<usize> {
        let [a, b] = self.members[node][..] else { return None };
        let outward = |index: usize| -> Option<Vec3> {
            let member = &model.members[index];
            let end = usize::from(member.nodes[1] == node);
            let is_continuous = member.is_beam() && !member.releases.0[end].contains(&true);
            is_continuous.then(|| model.chord(member).normalize() * if end == 0 { 1.0 } else { -1.0 })
        };
        let is_in_line = (outward(a)? + outward(b)?).norm() <= IN_LINE;
        (is_in_line && !self.is_held[node]).then_some(if a == member { b } else { a })
    }

    /// Those of [`Self::spans`] that hold any of some members, each with whether it is one by default.
    pub fn spans_holding(
        &self,
        model: &Model,
        members: impl IntoIterator<Item = usize>,
    ) -> Vec<(Span, bool)> {
        let (mut is_wanted, mut is_listed) =
            (vec![false; model.members.len()], vec![false; model.members.len()]);
        for member in members {
            is_wanted[member] = true;
        }
        for span in &model.spans {
            is_listed[span.members[0]] = true;
        }
        let mut spans = self.spans(model, &model.spans);
        spans.retain(|span| span.members.iter().any(|&member| is_wanted[member]));
        let classify = |span: Span| {
            let is_default = !is_listed[span.members[0]];
            (span, is_default)
        };
        spans.into_iter().map(classify).collect()
    }

    /// The spans that a model lists, and one for each run of the other members, in the order of their first members.
    pub fn spans(&self, model: &Model, listed: &[Span]) -> Vec<Span> {
        let mut is_taken = vec![false; model.members.len()];
        for &member in listed.iter().flat_map(|span| &span.members) {
            is_taken[member] = true;
        }

        let mut spans = listed.to_vec();
        for (first, member) in model.members.iter().enumerate() {
            if std::mem::replace(&mut is_taken[first], true) {
                continue;
            }
            let [mut behind, ahead] = member.nodes.map(|mut node| {
                let (mut run, mut last) = (vec![], first);
                while let Some(next) = self.continuation(model, last, node).filter(|&next| !is_taken[next]) {
                    is_taken[next] = true;
                    run.push(next);
                    let nodes = model.members[next].nodes;
                    (last, node) = (next, if nodes[0] == node { nodes[1] } else { nodes[0] });
                }
                run
            });
            behind.reverse();
            let members = [behind, vec![first], ahead].concat();
            spans.push(Span { id: member.id.clone(), members, bracing: Bracing::default() });
        }
        spans.sort_by_key(|span| span.members.iter().min().copied());
        spans
    }
}
