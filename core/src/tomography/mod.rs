//! Whole jobs: from picks to a velocity model.
