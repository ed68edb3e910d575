from gridfolio.records import Record


class Siting(Record):
    pass
