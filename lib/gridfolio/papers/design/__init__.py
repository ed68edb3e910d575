"""The chapter on Chegnizadeh and Safdarian (2019)."""
