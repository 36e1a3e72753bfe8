"""Files and databases in, triangles out."""
