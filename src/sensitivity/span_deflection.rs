//! How a span's length and its deflection change with the design.

use super::{Probe, SensitivityContext, Value};
use crate::analysis::{Gauge, SpanDeflection, SpanPoint};
use crate::error::Result;
use crate::model::{MemberIndex, SpanPiece};

impl SensitivityContext<'_, '_> {
    /// The length of some pieces of a span.
    pub fn length_of(&self, pieces: &[SpanPiece]) -> Value {
        let mut length = Value::default();
        for piece in pieces {
            length.add(1.0, &self.of_member(piece.member, |member| member.length));
        }
        length
    }

    /// The resultant of a deflection that a load was found to cause.
    pub fn span_deflection(&self, load: usize, gauge: &Gauge, found: &SpanDeflection) -> Result<Value> {
        let lever = self.lever(gauge, found.point);
        let shares = [
            (Value::constant(1.0), found.point),
            (lever.clone().chain(lever.value - 1.0, 1.0), gauge.end(0)),
            (lever.times(-1.0), gauge.end(1)),
        ];

        let mut resultant = Value::constant(found.resultant());
        for (across, component) in found.components().into_iter().enumerate() {
            if component <= f64::EPSILON * found.resultant() {
                continue;
            }
            let mut probes = vec![];
            for (axis, cosine) in self.direction(gauge, 1 + across).iter().enumerate() {
                for (share, point) in
                    shares.iter().filter(|_| cosine.value != 0.0 || !cosine.terms.is_empty())
                {
                    let member = MemberIndex(gauge.layout.pieces[point.piece].member);
                    probes.push((share.product(cosine), Probe::Deflection(member, point.position, axis)));
                }
            }
            let sense = if found.steady[across] < 0.0 { -1.0 } else { 1.0 };
            resultant.depend(component / found.resultant(), &self.sum(load, &probes, sense)?);
        }
        Ok(resultant)
    }

    fn lever(&self, gauge: &Gauge, point: SpanPoint) -> Value {
        if gauge.tip.is_some() {
            return Value::constant(gauge.lever(point));
        }
        let pieces = &gauge.layout.pieces;
        let within = if pieces[point.piece].is_forwards() { point.position } else { 1.0 - point.position };
        let mut distance = self.length_of(&pieces[..point.piece]);
        distance.add(within, &self.length_of(&pieces[point.piece..=point.piece]));
        distance.over(&self.length_of(pieces))
    }

    /// One of the directions across a span, which stays square to it as its ends move.
    fn direction(&self, gauge: &Gauge, across: usize) -> [Value; 3] {
        let (along, across) = (gauge.axes[0], gauge.axes[across]);
        std::array::from_fn(|axis| {
            let mut cosine = Value::constant(across[axis]);
            for (node, sense) in gauge.layout.ends.into_iter().zip([1.0, -1.0]) {
                for (variable, velocity) in &self.derivatives.moves[node] {
                    cosine.vary(*variable, sense * along[axis] * across.dot(velocity) / gauge.layout.length);
                }
            }
            cosine
        })
    }
}
