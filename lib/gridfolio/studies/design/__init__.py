"""Which units should a microgrid buy when demand answers to price? After Chegnizadeh and Safdarian (2019)."""

SOURCE = "Chegnizadeh and Safdarian (2019)"
QUESTION = "Which units should a microgrid buy when demand answers to price?"
