.PHONY: bench-amplifiers test-links

bench-amplifiers: dev
	@$(BIN)/python -m tools.amplifiers.bench

# Every live source through every fault of a link, on real EEG. `make test` runs a slice of it.
test-links: dev
	@$(BIN)/python -m tools.amplifiers.presses $(NAKANISHI)
