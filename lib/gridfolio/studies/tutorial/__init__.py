"""The tutorial: one case through four studies. It has a notebook and data, but no paper and no claims."""
