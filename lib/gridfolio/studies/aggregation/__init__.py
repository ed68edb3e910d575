"""What pooling homes is worth on an AC feeder: Sedzro (2018), chapter 3."""
