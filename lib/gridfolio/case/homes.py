from gridfolio.records import Record


class Home(Record):
    pass


class Tariff(Record):
    pass


class Aggregator(Record):
    pass
