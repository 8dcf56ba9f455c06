"""The plant as frozen classes of plain floats in bus units, and the plant file that they are read from."""
