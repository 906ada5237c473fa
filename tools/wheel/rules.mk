.PHONY: test-wheel

# Not part of `make test`, since it fetches packages each time.
test-wheel: dev
	$(BIN)/python -m tools.wheel.check
