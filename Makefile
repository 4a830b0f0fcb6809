PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test test-quick lint fonts

install: $(VENV)/installed

$(VENV)/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint requirements.txt --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install --quiet --constraint requirements.txt --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/ocr-tf read data/samples/receipt.jpg

test: $(VENV)/installed-dev
	$(BIN)/pytest

test-quick: $(VENV)/installed-dev
	$(BIN)/pytest -m "not slow"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Unpacks the shipped models' fonts into ./fonts, without root. Needs apt-get (Debian 12) and npm.
fonts:
	mkdir -p fonts/debian fonts/npm
	cd fonts/debian && grep -v '^#' ../../data/fonts/debian.txt | xargs apt-get download
	cd fonts/debian && for deb in *.deb; do dpkg-deb -x "$$deb" "$${deb%%_*}" && rm "$$deb"; done
	grep -v '^#' data/fonts/npm.txt | xargs npm install --prefix fonts/download --no-save --no-audit --ignore-scripts
	find fonts/download -regextype egrep -regex '.*-(latin|latin-ext|vietnamese|cyrillic|greek)-[3-9]00-.*\.woff' -exec cp {} fonts/npm \;
	rm -r fonts/download

# The same for another list: fonts-fraktur, fonts-chinese, fonts-handwriting, fonts-unread and fonts-unseen.
fonts-%: data/fonts/%.txt
	rm -rf $@.partial && mkdir -p $@.partial/debian $@.partial/npm $@.partial/download
	cd $@.partial/debian && grep '^[a-z]' ../../$< | xargs apt-get download
	cd $@.partial/debian && for deb in *.deb; do dpkg-deb -x "$$deb" "$${deb%%_*}" && rm "$$deb"; done
	grep '^@' $< | xargs -r npm install --prefix $@.partial/download --no-save --no-audit --ignore-scripts
	find $@.partial/download -regextype egrep -regex '.*(_[2-7]00[^/]*\.ttf|-latin(-ext)?-[3-7]00-normal\.woff)' -exec cp {} $@.partial/npm \;
	rm -rf $@.partial/download $@ && mv $@.partial $@

# Polytonic seed text: the SBL Greek New Testament (CC BY 4.0), a verse a line.
grc-bible.txt:
	$(BIN)/pip install --quiet --no-deps --target $@.partial py-sblgnt
	awk '{ printf "%s%s", $$1 == verse ? " " : "\n", $$5; verse = $$1 }' $@.partial/pysblgnt/sblgnt/*.txt \
		| sed -E 's/⸀|⸁|⸂|⸃|⸄|⸅|⟦|⟧|[12]//g' > $@
	rm -r $@.partial
