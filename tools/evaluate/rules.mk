# The figures in docs/evaluation.md, docs/experiments.md and docs/api.md, from folders of recordings as EDF+.

KALUNGA ?= ../shared/data/recordings/kalunga-led
NAKANISHI ?= ../shared/data/recordings/nakanishi-12
NO_FLICKER ?= $(wildcard $(addprefix ../shared/data/recordings/,rest-eyes-*/*.edf no-flicker/*.edf))
MOABB := build/moabb/venv

.PHONY: evaluation-table sweep-check moabb-check

evaluation-table: $(VENV)/.base
	$(BIN)/python tools/evaluate/table.py $(KALUNGA)

sweep-check: $(VENV)/.dev
	@OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.evaluate.sweep --rest $(NO_FLICKER)

moabb-check: $(MOABB)/.installed
	@OPENBLAS_NUM_THREADS=1 $(MOABB)/bin/python tools/evaluate/with_moabb.py $(NAKANISHI)/*.edf

# MOABB brings some sixty packages, so it stays out of the project's own environment.
$(MOABB)/.installed: pyproject.toml
	$(PYTHON) -m venv $(MOABB)
	$(MOABB)/bin/python -m pip install --quiet moabb==1.7.2 --editable .
	@touch $@
