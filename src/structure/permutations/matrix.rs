//! A dense table.

use std::ops::{Index, IndexMut};

/// A row and a column. In a routing, that is the arc from one node to another.
pub type Place = (usize, usize);

#[derive(Clone, Debug)]
pub struct Matrix<T> {
    width: usize,
    cells: Vec<T>,
}

impl<T> Matrix<T> {
    /// The width is not zero.
    pub fn from_fn(height: usize, width: usize, cell: impl FnMut(Place) -> T) -> Self {
        Self { width, cells: places(height, width).map(cell).collect() }
    }

    /// Another matrix of this shape.
    pub fn map<U>(&self, mut cell: impl FnMut(Place, &T) -> U) -> Matrix<U> {
        Matrix::from_fn(self.height(), self.width, |place| cell(place, &self[place]))
    }

    pub fn transposed(&self) -> Self
    where
        T: Copy,
    {
        Self::from_fn(self.width, self.height(), |(row, column)| self[(column, row)])
    }

    pub fn height(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn places(&self) -> impl Iterator<Item = Place> + Clone + use<T> {
        places(self.height(), self.width)
    }

    pub fn row(&self, row: usize) -> &[T] {
        &self.cells[row * self.width..][..self.width]
    }

    /// Row by row.
    pub fn cells(&self) -> &[T] {
        &self.cells
    }
}

fn places(height: usize, width: usize) -> impl Iterator<Item = Place> + Clone {
    (0..height).flat_map(move |row| (0..width).map(move |column| (row, column)))
}

impl<T> Index<Place> for Matrix<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (row, column): Place) -> &T {
        &self.cells[row * self.width + column]
    }
}

impl<T> IndexMut<Place> for Matrix<T> {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): Place) -> &mut T {
        &mut self.cells[row * self.width + column]
    }
}
