finance-readers:
  - analyst@example.com
finance-loaders:
  - planner@example.com
