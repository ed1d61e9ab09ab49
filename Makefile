PORT ?= 8000
PYTHON ?= python3
BIN := .venv/bin
# The demo has a home of its own and ignores any real database, queue, mail server or bucket.
DEMO := env -i PATH="$$PATH" HOME="$$HOME" LANG=C.UTF-8 TOLLBOOK_HOME=var-demo $(BIN)/python manage.py
# A worker that runs out of tests takes some from another, so that none waits at the end.
SPREAD := -n auto --dist worksteal -rfEs

.PHONY: demo install quick test check dev

demo: install
	@$(DEMO) demo --port $(PORT)
	@$(DEMO) serve --port $(PORT)

install: .venv/installed
	@scripts/debian-packages pdf

dev: install .venv/installed-dev

quick: dev
	$(BIN)/pytest $(SPREAD) tests/test_cases.py tests/tariffs tests/billing tests/receivables/test_late_charges.py \
		tests/receivables/test_corrections.py tests/orders/test_credits.py tests/orders/test_disconnects.py \
		tests/runs/test_schedule.py tests/processes/test_first_bill.py

# Every test runs on SQLite, and then those marked ON_POSTGRESQL on a server of their own; CI leaves it empty, for all.
# tests/processes and tests/released start both databases for themselves.
ON_POSTGRESQL ?= both_databases
test: dev
	@scripts/debian-packages tests
	$(BIN)/pytest $(SPREAD)
	$(BIN)/python -m tests.servers $(SPREAD) -m "$(ON_POSTGRESQL)"

check: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	TOLLBOOK_HOME=.mypy_cache/home $(BIN)/mypy

.venv/installed: requirements.txt pyproject.toml
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements.txt --editable .
	@$(BIN)/python -m compileall -q tollbook
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements-dev.txt
	@touch $@
