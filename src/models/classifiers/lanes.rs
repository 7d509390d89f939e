//! A number for each of several problems that are solved side by side, so that one pass over the sparse rows
//! serves them all and the compiler can use vector instructions.

use std::ops::{Add, AddAssign, Mul, Sub};

/// How many problems are solved side by side.
pub const LANES: usize = 16;

/// One number for each problem. Arithmetic on it works lane by lane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    /// The same value in every lane.
    pub fn all(value: f32) -> Self {
        Self([value; LANES])
    }

    /// Applies a function to each lane.
    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        Self(std::array::from_fn(|lane| change(self.0[lane])))
    }

    /// Combines each lane with the same lane of another.
    pub fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(std::array::from_fn(|lane| {
            combine(self.0[lane], other.0[lane])
        }))
    }

    /// Divides lane by lane. It gives zero where the divisor is not positive, as it is in a lane that has finished.
    pub fn over(self, divisor: Self) -> Self {
        self.zip(
            divisor,
            |a, b| if b > f32::MIN_POSITIVE { a / b } else { 0.0 },
        )
    }

    /// The dot product of two vectors, in each lane.
    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        a.iter()
            .zip(b)
            .fold(Self::default(), |sum, (a, b)| sum + *a * *b)
    }

    /// Moves a vector along another: `target += factor * step`.
    pub fn advance(target: &mut [Self], factor: Self, step: &[Self]) {
        for (value, step) in target.iter_mut().zip(step) {
            *value += factor * *step;
        }
    }
}

impl Add for Lanes {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl Sub for Lanes {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl Mul for Lanes {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
}

impl AddAssign for Lanes {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
