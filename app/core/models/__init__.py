"""Models: each turns a vector of standard normals into a path."""
