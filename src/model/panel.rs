//! Floors, roofs and cladding, which pass their pressures to members.

use std::sync::Arc;

use super::space::Vec3;
use super::tributary::{Distribution, Outline, WARP};
use crate::control::Control;
use crate::error::Result;

/// A share of a panel below this may lack a carrier, as where an edge is drawn a little askew.
const UNCARRIED: f64 = 1e-3;

/// A flat surface with no stiffness and no weight.
#[derive(Clone, Debug)]
pub struct Panel {
    /// The caller's name for it.
    pub id: String,
    /// Its outline, in order.
    pub nodes: Vec<usize>,
    /// The direction of a one-way panel.
    pub span: Option<Vec3>,
    /// The members that carry it.
    pub carriers: Vec<usize>,
    /// With the nodes where the model has them.
    pub distribution: Arc<Distribution>,
}

impl Panel {
    /// The plane outline through some corners, or what is wrong with it.
    pub fn outline(corners: &[Vec3]) -> Result<Outline, String> {
        let outline =
            Outline::new(corners).ok_or("the outline encloses no area; list its nodes in order round it")?;
        if outline.warp > WARP {
            let warp = outline.warp;
            return Err(format!(
                "it is warped by {warp:.1e} of its size; flatten it, or split it into triangles"
            ));
        }
        if outline.crosses_itself() {
            return Err("the outline crosses itself; list its nodes in order round it".to_owned());
        }
        Ok(outline)
    }

    /// Shares the panel among carriers with these ends, or says why it cannot be.
    pub fn distribute(
        &self,
        outline: &Outline,
        carriers: &[[Vec3; 2]],
        control: &Control,
    ) -> Result<Result<Distribution, String>> {
        if self.span.is_some_and(|span| span.cross(&outline.normal()).norm() <= WARP * span.norm()) {
            return Ok(Err("its span is square to its plane; give a direction in it".to_owned()));
        }
        let distribution = Distribution::new(outline, carriers, self.span, control)?;
        Ok(if distribution.uncarried.abs() <= UNCARRIED {
            Ok(distribution)
        } else if carriers.is_empty() {
            Err("no beam lies in its plane to carry it; add beams, or list the members that carry it"
                .to_owned())
        } else {
            let (percent, way) =
                (100.0 * distribution.uncarried, if self.span.is_some() { " along its span" } else { "" });
            Err(format!(
                "{percent:.1}% of it meets no carrying member{way}; add a beam there, or change its span"
            ))
        })
    }
}

/// Force per area on a panel.
#[derive(Clone, Copy, Debug)]
pub struct Pressure {
    pub panel: usize,
    /// In global axes.
    pub intensity: Vec3,
    /// Whether `intensity` is per area as seen along itself.
    pub projected: bool,
    /// Along the panel's normal.
    pub normal: f64,
}

impl Pressure {
    /// The force on each unit of true area, for a panel with this unit normal.
    pub fn traction(&self, normal: &Vec3) -> Vec3 {
        let seen = match self.intensity.try_normalize(0.0) {
            Some(direction) if self.projected => direction.dot(normal).abs(),
            _ => 1.0,
        };
        self.intensity * seen + normal * self.normal
    }
}
