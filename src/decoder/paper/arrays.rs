//! Tal and Vardy's reference-counted arrays, which paths share until one of them writes.

use crate::error::{Result, try_vec, try_with_capacity};

/// One array for each path: the paper's `T` or `C` for one layer and cluster dimension, with
/// its `ArrayIndex`, `RefCount` and `FreeArrayIndices`.
pub(super) struct SharedArrays<T> {
    width: usize,
    items: Vec<T>,
    array_of_path: Vec<usize>,
    references: Vec<usize>,
    free: Vec<usize>,
}

impl<T: Clone + Default> SharedArrays<T> {
    /// Arrays of `width` items. They must be [`reset`](Self::reset) before use.
    pub fn new(paths: usize, width: usize) -> Result<Self> {
        Ok(Self {
            width,
            items: try_vec(T::default(), paths * width)?,
            array_of_path: try_vec(0, paths)?,
            references: try_vec(0, paths)?,
            free: try_with_capacity(paths)?,
        })
    }

    /// `Init`: every path, in use or not, refers to one array of zeros.
    pub fn reset(&mut self) {
        let paths = self.array_of_path.len();
        self.items[..self.width].fill_with(T::default);
        self.array_of_path.fill(0);
        self.references.fill(0);
        self.references[0] = paths;
        self.free.clear();
        self.free.extend((1..paths).rev());
    }

    /// `KillPath(to)`, then `ClonePath(from)` into its slot.
    pub fn share(&mut self, from: usize, to: usize) {
        let (shared, released) = (self.array_of_path[from], self.array_of_path[to]);
        self.references[shared] += 1;
        self.references[released] -= 1;
        if self.references[released] == 0 {
            self.free.push(released);
        }
        self.array_of_path[to] = shared;
    }

    /// `CGetPtr_T` and `CGetPtr_C`.
    pub fn read(&self, path: usize) -> &[T] {
        &self.items[self.array_of_path[path] * self.width..][..self.width]
    }

    /// `GetPtr_T`: an array that only this path refers to, with whatever was left in it.
    pub fn overwrite(&mut self, path: usize) -> &mut [T] {
        let array = &mut self.array_of_path[path];
        if self.references[*array] > 1 {
            self.references[*array] -= 1;
            *array = self.free.pop().expect("while two paths share an array, another is free");
            self.references[*array] = 1;
        }
        &mut self.items[*array * self.width..][..self.width]
    }
}

impl SharedArrays<u8> {
    /// `GetPtr_C`: an array that only this path refers to, with the bits it had.
    pub fn modify(&mut self, path: usize) -> &mut [u8] {
        let old = self.array_of_path[path] * self.width;
        self.overwrite(path);
        let new = self.array_of_path[path] * self.width;
        if new != old {
            self.items.copy_within(old..old + self.width, new);
        }
        &mut self.items[new..][..self.width]
    }
}
