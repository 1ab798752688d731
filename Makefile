PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TYPING := build/typing/pulsescope

.PHONY: demo test lint typing-links accuracy bench app clean

demo: $(VENV)/.base
	$(BIN)/pulsescope demo

test: $(VENV)/.dev
	$(BIN)/pytest -n auto

lint: $(VENV)/.dev typing-links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# mypy takes a package's name from its folder, and the checkout's may be called anything.
typing-links:
	mkdir -p $(TYPING)
	for part in __init__.py app widgets processing resources; do ln -sfn ../../../$$part $(TYPING)/$$part; done

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev,cluster]"
	touch $@
