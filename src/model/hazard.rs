//! Ground shaking as a stationary random process, and the responses through which it does damage.

use std::f64::consts::{PI, TAU};

use phastft::planner::Direction;

use super::Vec3;

/// A record's spectral lines are averaged in bands this wide, well under a resonance's width.
const BAND: f64 = 0.02;

/// The two-sided spectral density of ground acceleration, per rad/s.
#[derive(Clone, Debug)]
pub enum Density {
    /// White noise through the ground, which is an oscillator.
    KanaiTajimi { intensity: f64, omega: f64, damping: f64 },
    /// Circular frequencies, ascending, with densities: linear between them and zero beyond.
    Table(Vec<[f64; 2]>),
}

/// What a [`DamageLimit`] watches.
#[derive(Clone, Copy, Debug)]
pub enum Exposed {
    /// A node and a freedom.
    Displacement(usize, usize),
    /// A member's normal stress at its ends.
    Stress(usize),
}

/// Damage starts at `allowable` and is total at `collapse`.
#[derive(Clone, Debug)]
pub struct DamageLimit {
    pub id: String,
    pub response: Exposed,
    pub allowable: f64,
    pub collapse: f64,
}

#[derive(Clone, Debug)]
pub struct Hazard {
    /// A unit vector.
    pub direction: Vec3,
    pub density: Density,
    pub duration: f64,
    pub damping_ratio: f64,
    pub limits: Vec<DamageLimit>,
    /// The power with which damage grows between a limit's two levels.
    pub exponent: f64,
}

impl Density {
    /// The smoothed periodogram of an accelerogram, whose integral is the record's variance.
    pub fn of_record(time_step: f64, accelerations: &[f64]) -> Self {
        let (samples, count) = (accelerations.len() as f64, accelerations.len().next_power_of_two());
        let mean = accelerations.iter().sum::<f64>() / samples;
        let (mut real, mut imaginary) = (vec![0.0; count], vec![0.0; count]);
        real.iter_mut().zip(accelerations).for_each(|(entry, value)| *entry = value - mean);
        phastft::fft_f64_dit(&mut real, &mut imaginary, Direction::Forward);
        let spacing = TAU / (count as f64 * time_step);
        // The line at the Nyquist frequency has no mirror image to share with.
        let power = |k: usize| {
            real[k].hypot(imaginary[k]).powi(2) * time_step
                / (TAU * samples)
                / if 2 * k == count { 2.0 } else { 1.0 }
        };
        let (mut points, mut first) = (vec![], 1);
        while first <= count / 2 {
            let end = (first + (first as f64 * BAND).ceil() as usize).min(count / 2 + 1);
            let level = (first..end).map(power).sum::<f64>() / (end - first) as f64;
            points.extend([first, end].map(|line| [(line as f64 - 0.5) * spacing, level]));
            first = end;
        }
        Self::Table(points)
    }

    /// The density at a circular frequency.
    pub fn at(&self, at: f64) -> f64 {
        match *self {
            Self::KanaiTajimi { intensity, omega, damping } => {
                let squared = (at / omega).powi(2);
                let viscous = 4.0 * damping * damping * squared;
                intensity * (1.0 + viscous) / ((1.0 - squared).powi(2) + viscous)
            }
            Self::Table(ref points)
                if points.first().zip(points.last()).is_some_and(|(a, b)| (a[0]..b[0]).contains(&at)) =>
            {
                super::seismic::interpolate(points, at)
            }
            Self::Table(_) => 0.0,
        }
    }

    /// Multiplies the density.
    pub fn scale(&mut self, factor: f64) {
        match self {
            Self::KanaiTajimi { intensity, .. } => *intensity *= factor,
            Self::Table(points) => points.iter_mut().for_each(|[_, density]| *density *= factor),
        }
    }
}

impl Hazard {
    /// How often a response with these deviations, of itself and of its rate, passes a level in
    /// either sense within the duration, on average.
    pub fn crossings(&self, [deviation, rate]: [f64; 2], level: f64) -> f64 {
        if deviation > 0.0 {
            self.duration / PI * rate / deviation * (-0.5 * (level / deviation).powi(2)).exp()
        } else {
            0.0
        }
    }
}
