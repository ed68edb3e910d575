from gridfolio.records import Record


class Market(Record):
    pass
