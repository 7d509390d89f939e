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

    pub fn negated(self) -> Self {
        self.map(|value| -value)
    }

    /// Combines each lane with the same lane of another.
    pub fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(std::array::from_fn(|lane| {
            combine(self.0[lane], other.0[lane])
        }))
    }

    /// Divides lane by lane. It gives zero where the divisor is not positive, as it is in a lane that has finished.
    pub fn over(self, divisor: Self) -> Self {
        let divide = |a: f32, b: f32| if b > f32::MIN_POSITIVE { a / b } else { 0.0 };
        self.zip(divisor, divide)
    }

    /// Adds the values to this one, in their order.
    pub fn plus_all(self, values: &[Self]) -> Self {
        values.iter().fold(self, |sum, value| sum + *value)
    }

    /// The dot product of two vectors, in each lane.
    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        a.iter()
            .zip(b)
            .fold(Self::default(), |sum, (a, b)| sum + *a * *b)
    }

    /// Stretches a vector: `target *= factor`.
    pub fn scale(target: &mut [Self], factor: Self) {
        for value in target {
            *value = *value * factor;
        }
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
