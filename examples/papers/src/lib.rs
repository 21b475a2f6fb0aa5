//! What the reproductions share.
