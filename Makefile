PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TYPING := build/typing/pulsescope
TRAIN_VENV := build/train-venv
APP_VENV := build/app-venv
LOWEST_VENV := build/lowest-venv

.PHONY: demo test lint typing-links test-lowest fuzz accuracy bench train train-echo train-venv manual app clean

demo: $(VENV)/.base
	$(BIN)/pulsescope demo

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal

# The tests with every dependency at the lowest version that pyproject.toml allows. Old
# libraries use deprecated parts of their own dependencies, which are at their newest.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST_VENV)
	$(PYTHON) packaging/lowest_versions.py > $(LOWEST_VENV)/constraints.txt
	$(LOWEST_VENV)/bin/python -m pip install --quiet -c $(LOWEST_VENV)/constraints.txt -e ".[dev,cluster]"
	$(LOWEST_VENV)/bin/pytest -n auto --dist worksteal -W ignore::DeprecationWarning

fuzz: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m support.fuzzing 0 1000

lint: $(VENV)/.dev typing-links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# mypy takes a package's name from its folder, and the checkout's may be called anything.
typing-links:
	mkdir -p $(TYPING)
	for part in __init__.py app widgets processing resources; do ln -sfn ../../../$$part $(TYPING)/$$part; done

accuracy: $(VENV)/.bench
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/accuracy.py docs/reference/accuracy.md

bench: $(VENV)/.bench
	$(BIN)/python -m compileall -q __init__.py app widgets processing resources
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/speed.py docs/reference/speed.md

# PyTorch is large, so it gets an environment of its own. Without the two limits, glibc maps the
# memory of every tensor anew, and the system takes half of the time.
train train-echo: export MALLOC_MMAP_THRESHOLD_ = 1073741824
train train-echo: export MALLOC_TRIM_THRESHOLD_ = 1073741824
train train-echo: export OPENBLAS_NUM_THREADS = 1
train: train-venv
	$(TRAIN_VENV)/bin/python -m pulsescope.processing.training.train_tracker build/training

train-echo: train-venv
	$(TRAIN_VENV)/bin/python -m pulsescope.processing.training.echo.train_echo build/training/echo

train-venv:
	$(PYTHON) -m venv $(TRAIN_VENV)
	$(TRAIN_VENV)/bin/python -m pip install --quiet -e ".[train]"

# The parts of the manual that are made from the code: the parameter reference and the screenshots.
manual: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m support.manual

# PyInstaller cannot follow an editable install, so the app is built from an ordinary one.
app:
	rm -rf build/lib
	$(PYTHON) -m venv $(APP_VENV)
	$(APP_VENV)/bin/python -m pip install --quiet ".[app]"
	$(APP_VENV)/bin/pyinstaller --noconfirm --log-level WARN --workpath build/app packaging/pulsescope.spec
	cp packaging/install-desktop.sh packaging/pulsescope.desktop packaging/pulsescope-mime.xml resources/icon.svg LICENSE dist/pulsescope/

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

EXTRAS.dev := [dev,cluster]
EXTRAS.bench := [dev,bench]

$(VENV)/.base $(VENV)/.dev $(VENV)/.bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".$(EXTRAS$(@F))"
	touch $@
