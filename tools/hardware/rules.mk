.PHONY: hardware hardware-files hardware-pictures kicad-version

HARDWARE := build/hardware
HARDWARE_TOOL := $(BIN)/python -m tools.hardware
KICAD6_SYMBOL_DIR ?= /usr/share/kicad/symbols
export KICAD6_FOOTPRINT_DIR ?= /usr/share/kicad/footprints
# KiCad's module is built for the system's Python alone.
export KICAD_PYTHON ?= /usr/bin/python3
PCBS := keypad-arduino keypad-pico panel
SCAD_SOURCES := $(filter-out %/views.scad,$(wildcard hardware/enclosure/*.scad))
PRINTS := front back diffusers caps foot panel_frame panel_diffuser headband_clip

# Generates and checks everything. The tests bring these files up to date themselves, so `make test` checks them too.
hardware: dev
	@$(MAKE) --no-print-directory kicad-version hardware-files
	$(BIN)/pytest tests/hardware
	@$(HARDWARE_TOOL).report

kicad-version:
	@$(KICAD_PYTHON) -m tools.hardware.pcb.version

hardware-files: $(HARDWARE)/.drawings $(PRINTS:%=$(HARDWARE)/%.stl) $(HARDWARE)/dimensions.echo
hardware-files: $(PCBS:%=$(HARDWARE)/%.kicad_pcb) $(PCBS:%=$(HARDWARE)/%-gerbers.zip)

# SKiDL warns of every version of KiCad that is absent, so its words are shown only if it fails.
$(HARDWARE)/.netlists: hardware/circuits.py hardware/symbols.py tools/hardware/export.py
	@mkdir -p $(@D) && rm -f $(@D)/*.net
	cd $(@D) && XDG_DATA_HOME=. KICAD6_SYMBOL_DIR=$(KICAD6_SYMBOL_DIR) PYTHONPATH=../.. \
		"$(abspath $(BIN))/python" -m tools.hardware.export 2>skidl.txt || { cat skidl.txt; exit 1; }
	@touch $@

$(HARDWARE)/.drawings: $(HARDWARE)/.netlists hardware/schematics.py hardware/box.dot
$(HARDWARE)/.drawings: $(addprefix tools/hardware/,draw.py netlist.py sheet.py wiring.py)
	$(HARDWARE_TOOL).draw
	@touch $@

PCB_SOURCES := hardware/boards.py $(wildcard hardware/flickerpad.pretty/*)
PCB_SOURCES += $(addprefix tools/hardware/pcb/,assemble.py design.py layout.py router.py)
$(HARDWARE)/%.kicad_pcb: $(HARDWARE)/.netlists $(HARDWARE)/dimensions.echo $(PCB_SOURCES)
	$(HARDWARE_TOOL).pcb.design $* || { rm -f $@; exit 1; }

$(HARDWARE)/%-gerbers.zip: $(HARDWARE)/%.kicad_pcb tools/hardware/pcb/fabricate.py
	$(KICAD_PYTHON) -m tools.hardware.pcb.fabricate $<

$(HARDWARE)/%.stl: $(SCAD_SOURCES)
	@mkdir -p $(@D)
	openscad --quiet --hardwarnings -D 'part="$*"' -o $@ hardware/enclosure/print.scad

$(HARDWARE)/dimensions.echo: $(SCAD_SOURCES)
	@mkdir -p $(@D)
	openscad -D 'part="dimensions"' -o $@ hardware/enclosure/print.scad

# Refreshes the pictures in the docs.
hardware-pictures: dev
	@$(MAKE) --no-print-directory kicad-version hardware-files
	cp $(HARDWARE)/schematic-*.svg $(HARDWARE)/wiring-*.svg docs/images
	for name in $(PCBS); do cp $(HARDWARE)/$$name-front.png docs/images/board-$$name.png; done
	xvfb-run --auto-servernum $(HARDWARE_TOOL).render
