from gridfolio.records import Record


class Planning(Record):
    pass
