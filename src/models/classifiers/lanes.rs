//! A number for each of several problems that are solved side by side, so that one pass over the sparse rows
//! serves them all and the compiler can use vector instructions.

use std::ops::{Add, AddAssign, Mul, Sub};

pub const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub fn all(value: f32) -> Self {
        Self([value; LANES])
    }

    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        Self(std::array::from_fn(|lane| change(self.0[lane])))
    }

    pub fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(std::array::from_fn(|lane| {
            combine(self.0[lane], other.0[lane])
        }))
    }

    /// Zero where the divisor is not positive, as it is in a lane that has finished.
    pub fn over(self, divisor: Self) -> Self {
        self.zip(
            divisor,
            |a, b| if b > f32::MIN_POSITIVE { a / b } else { 0.0 },
        )
    }

    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        a.iter()
            .zip(b)
            .fold(Self::default(), |sum, (a, b)| sum + *a * *b)
    }

    /// `target += factor * step`.
    pub fn advance(target: &mut [Self], factor: Self, step: &[Self]) {
        target
            .iter_mut()
            .zip(step)
            .for_each(|(value, step)| *value += factor * *step);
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
