"""From CSV, Excel and parquet to a grid of typed cells. What the columns mean is for `inputs` to say."""
