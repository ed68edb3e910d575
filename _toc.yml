format: jb-book
root: book/index
parts:
  - caption: Demand response
    chapters:
      - file: book/minimax
      - file: book/aggregation
      - file: book/genminimax
  - caption: After a disaster
    chapters:
      - file: book/formation
  - caption: Verdicts
    chapters:
      - file: book/ledger
      - file: book/references
  - caption: Guide
    chapters:
      - file: book/guide/commands
      - file: book/guide/cases
      - file: book/guide/cases-tariffs
      - file: book/guide/results
      - file: book/guide/developing
