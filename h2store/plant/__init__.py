"""The plant as frozen classes of plain floats in bus units, and the declarations of its keys."""
