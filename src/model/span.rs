//! Spans: the physical members that a design code and a deflection limit see.

/// The angle in radians within which members are in line.
pub const IN_LINE: f64 = 0.02;

/// How a span is braced and loaded, as far as its members do not show.
#[derive(Clone, Debug, Default)]
pub struct Bracing {
    /// For flexural buckling about local y and z.
    pub buckling_lengths: [Option<f64>; 2],
    /// Where it is held sideways and against twist, as ascending fractions of its length.
    pub restraints: Vec<f64>,
    /// Whether a slab holds its +z flange all along.
    pub top_flange_held: bool,
    /// C1 or Cb.
    pub moment_factor: Option<f64>,
    /// Whether transverse loads act on its +z face, and not at its shear centre.
    pub loaded_on_top: bool,
}

/// Members in line that act as one.
#[derive(Clone, Debug)]
pub struct Span {
    pub id: String,
    /// In order from its start.
    pub members: Vec<usize>,
    pub bracing: Bracing,
}
