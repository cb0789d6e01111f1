//! The cubic shapes of a bent element for each way of releasing its ends, and Gauss's quadrature.

use std::sync::LazyLock;

use nalgebra::Matrix4;

/// Positions and weights within a range, exact for polynomials up to the seventh degree.
pub fn gauss([from, to]: [f64; 2]) -> [(f64, f64); 4] {
    const INNER: (f64, f64) = (0.339_981_043_584_856_3, 0.652_145_154_862_546_1);
    const OUTER: (f64, f64) = (0.861_136_311_594_052_6, 0.347_854_845_137_453_9);
    let half = (to - from) / 2.0;
    [(-OUTER.0, OUTER.1), (-INNER.0, INNER.1), INNER, OUTER]
        .map(|(at, weight)| (from + half * (1.0 + at), half * weight))
}

/// Deflections of an element of unit length, for a unit deflection and a unit slope at each end.
/// A released freedom has no shape: the others leave its force at zero.
#[derive(Debug)]
pub struct Cubics {
    /// For each shape, the coefficients of the powers 0 to 3.
    coefficients: [[f64; 4]; 4],
    /// The integrals of the products of the shapes' curvatures.
    pub stiffness: [[f64; 4]; 4],
    /// The integrals of the products of the shapes.
    pub mass: [[f64; 4]; 4],
    /// Which freedoms are released.
    pub released: [bool; 4],
}

impl Cubics {
    /// The shapes where these of the start's deflection and slope, then the end's, are released.
    pub fn of(released: [bool; 4]) -> &'static Self {
        static ALL: LazyLock<[Cubics; 16]> = LazyLock::new(|| {
            std::array::from_fn(|bits| Cubics::new([0, 1, 2, 3].map(|k| bits >> k & 1 == 1)))
        });
        &ALL[(0..4).map(|k| usize::from(released[k]) << k).sum::<usize>()]
    }

    fn new(released: [bool; 4]) -> Self {
        const JOINED: [[f64; 4]; 4] =
            [[1., 0., 0., 0.], [0., 1., 0., 0.], [1., 1., 1., 1.], [0., 1., 2., 3.]];
        const NO_FORCE: [[f64; 4]; 4] =
            [[0., 0., 0., 1.], [0., 0., 1., 0.], [0., 0., 0., 1.], [0., 0., 1., 3.]];
        let conditions = Matrix4::from_fn(|k, power| if released[k] { NO_FORCE } else { JOINED }[k][power]);
        // Singular conditions belong to a loose member, which no valid model has.
        let inverse = conditions.try_inverse().unwrap_or_default();
        // Every coefficient is a multiple of a half. Rounding to it makes a hinge's stiffness exactly 0.
        let coefficients =
            table(|k, power| if released[k] { 0.0 } else { (2.0 * inverse[(power, k)]).round() / 2.0 });
        let stiffness = table(|i, j| {
            let ([.., a, b], [.., c, d]) = (coefficients[i], coefficients[j]);
            4.0 * a * c + 6.0 * (a * d + b * c) + 12.0 * b * d
        });
        let mass = table(|i, j| {
            let products = table(|p, q| coefficients[i][p] * coefficients[j][q] / (p + q + 1) as f64);
            products.as_flattened().iter().sum()
        });
        Self { coefficients, stiffness, mass, released }
    }

    /// Each shape's value and slope at a position.
    pub fn at(&self, x: f64) -> [[f64; 2]; 4] {
        self.coefficients.map(|[a, b, c, d]| [a + x * (b + x * (c + x * d)), b + x * (2.0 * c + 3.0 * x * d)])
    }
}

fn table(entry: impl Fn(usize, usize) -> f64) -> [[f64; 4]; 4] {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}
