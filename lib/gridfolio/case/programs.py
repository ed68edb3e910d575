from gridfolio.records import Record


class Programs(Record):
    pass
