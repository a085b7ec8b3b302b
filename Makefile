# Each target makes the environment that it needs. Choose the Python with PYTHON=python3.12.
PYTHON ?= python3
VENV := .venv-$(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')
BIN := $(VENV)/bin
LAYERS := app reports experiments scenarios agents deviations mechanism

# A strict editable install links file by file, so it is redone when a folder's contents change.
FOLDERS := $(shell find $(LAYERS) -type d ! -name __pycache__ ! -path 'reports/generated*')

# UV=1 installs the same versions with uv. It is quicker, but ignores pip's settings, such as a mirror.
ifdef UV
INSTALLER := $(BIN)/uv
INSTALL := $(INSTALLER) pip install -q --python $(BIN)/python -c constraints.txt --reinstall-package truthpath
EXTRA = -r pyproject.toml --extra $*
else
INSTALLER := $(BIN)/python
INSTALL := $(INSTALLER) -m pip install -q -c constraints.txt $(PIP_FLAGS)
EXTRA = 'truthpath[$*]'
endif

.PHONY: install demo serve kernels bytecode lint test paper pictures bench detection clean

install: $(VENV)/.core
	@echo "Ready. Run: source $(BIN)/activate"

# At a demand of 1.5 VCG has a price to compare with. At 4 the greedy must split, and is cheated.
demo: $(VENV)/.core
	rm -rf out/demo
	$(BIN)/truthpath sweep germany50 --demand 1.5 --out out/demo
	$(BIN)/truthpath audit germany50 --demand 4 --mechanism mlpp-greedy --mechanism mlpp-exact --out out/demo/audit
	@echo; echo "Open out/demo/report.html"

serve: $(VENV)/.dashboard
	$(BIN)/truthpath serve

# Compiles the kernels ahead of the tests, whose workers would each do it again.
kernels: $(VENV)/.core
	$(BIN)/python -c 'from truthpath.experiments import audit, load_scenario, run; \
		run(load_scenario("two-relays", {"defaults.strategy": "try-out"}), sessions=2); \
		run(load_scenario("two-relays", {"defaults.strategy": "q-learning"}), "vcg", sessions=500); \
		audit("two-relays", ["pay-as-bid", "hop-penalty"], interim=False, workers=1); \
		from truthpath.agents import RelayModel; \
		RelayModel(load_scenario("two-relays"), collect=False).step()'

# Compiles the bytecode of the tests and of the libraries that they import, for the same reason.
# A test that cannot be collected is left for `make test` to report.
bytecode: $(VENV)/.test
	-$(BIN)/pytest --collect-only >/dev/null

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(LAYERS:%=-p truthpath.%)
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# Copies a report from out/ to reports/generated/. The HTML only repeats the rest.
publish = rm -rf reports/generated/$(1) && cp -r out/$(1) reports/generated/ \
	&& cd reports/generated/$(1) && rm -rf report.html .truthpath-files.json $(2)

paper: $(VENV)/.core
	rm -rf out/paper
	$(BIN)/truthpath reproduce --out out/paper
	$(call publish,paper,pieces .lock *.pdf)

pictures: demo
	$(call publish,demo,pieces try-out .lock audit/report.html audit/.truthpath-files.json)
	$(BIN)/truthpath audit two-relays --mechanism pay-as-bid --mechanism vcg --mechanism lpp --out out/two-relays
	cp out/two-relays/profit.png docs/images/two-relays.png

detection: $(VENV)/.core
	$(BIN)/python -m benchmarks.detection

bench: $(VENV)/.bench
	for each in auctions steps audits plugins lightning sweeps reading dashboard; do $(BIN)/python benchmarks/$$each.py || exit 1; done

clean:
	rm -rf .venv-* build dist *.egg-info .*_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("truthpath needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install -q 'uv~=0.13.15'

$(VENV)/.core: pyproject.toml constraints.txt $(FOLDERS) | $(INSTALLER)
	@echo "Installing into $(VENV); the first time takes a minute or two."
	@$(INSTALL) --config-settings editable_mode=strict -e '.[prove]'
	@touch $@

# The project is already installed, so this adds only the extra's packages.
$(VENV)/.dashboard $(VENV)/.test $(VENV)/.bench: $(VENV)/.%: $(VENV)/.core
	@echo "Adding the $* extra."
	@$(INSTALL) $(EXTRA)
	@touch $@
