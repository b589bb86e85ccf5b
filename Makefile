BIN := .venv/bin
# Passed on, as in `make test ARGS=tests/source`.
ARGS :=

.PHONY: demo setup test lint test-versions test-image constraints

demo: setup
	env -u OPENAI_API_KEY -u OPENAI_BASE_URL -u QUARRY_MODEL -u QUARRY_API_KEY -u QUARRY_BASE_URL \
		$(BIN)/quarry prove examples/demo

setup:
	@scripts/setup.sh

test: setup
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict quarry_ci
	$(BIN)/lint-imports --no-cache

test-versions:
	scripts/test-versions.sh $(ARGS)

test-image:
	scripts/lint-workflows.sh
	scripts/with-podman.sh $(BIN)/pytest -rP tests/github/image/through_act.py $(ARGS)

constraints:
	scripts/constraints.sh $(ARGS)
