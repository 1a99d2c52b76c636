# docs/install.md describes the targets and these variables.
PREFIX ?= /usr/local
LIBDIR ?= lib
GNURADIO ?= yes
PROFILE ?= release
PYTHON ?= /usr/bin/python3
FUZZ_SECONDS ?= 600
RELEASE ?= trixie

# Rustup's tools are found even where the shell's profile was not read.
export PATH := $(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin
export PYTHONDONTWRITEBYTECODE := 1
# Else PyO3 is compiled again whenever the PATH changes.
export PYO3_PYTHON ?= $(PYTHON)

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
prefix := $(shell realpath -ms -- '$(PREFIX:~/%=$(HOME)/%)')
target := $(or $(CARGO_TARGET_DIR),target)
built := $(target)/$(PROFILE:dev=debug)
out := build/$(PROFILE)
module := $(if $(filter yes,$(GNURADIO)),module)
linters := build/linters/bin
need := scripts/install-dependencies
# Each step uses all cores by itself.
.NOTPARALLEL:
.DELETE_ON_ERROR:
.PHONY: all module demo test lint test-rust test-module test-python test-system test-pip \
	test-release test-arm test-fresh bench fuzz install uninstall deb clean

all: $(out)/libcvpc.so $(out)/cvpc $(module)

# Cargo runs only when a source has changed, so `sudo make install` needs no Rust of root's.
rust_sources := Cargo.toml Cargo.lock build.rs cbindgen.toml $(shell find src)
# Built together, the crate and the Python extension share one compilation of the library.
tested := --package cvpc --package cvpc-python
ifeq ($(PROFILE),dev)
# Asking for exactly what `cargo test` builds saves compiling the crate a second time.
library := $(tested) --lib --bins --tests
command := $(library)
else
library := --lib --no-default-features --features capi
command := --bin cvpc
endif

$(out)/libcvpc.so: $(rust_sources)
	@$(need) build
	cargo build --locked --profile $(PROFILE) $(library)
	install -D -m 644 -t $(out) '$(built)/libcvpc.a' '$(built)/libcvpc.so'

$(out)/cvpc: $(rust_sources)
	@$(need) build
	cargo build --locked --profile $(PROFILE) $(command)
	install -D -t $(out) '$(built)/cvpc'

module: $(out)/libcvpc.so
	@$(need) gnuradio
	cmake -S gr-cvpc -B $(out)/gr-cvpc --log-level=WARNING -DCVPC_LIBRARY='$(CURDIR)/$<' \
		-DCMAKE_INSTALL_PREFIX='$(prefix)' -DCMAKE_INSTALL_LIBDIR:STRING='$(LIBDIR)' \
		-DCVPC_WERROR=$(if $(filter dev,$(PROFILE)),ON,OFF)
	MAKEFLAGS= cmake --build $(out)/gr-cvpc --parallel $$(nproc) -- -s

demo:
	@$(need) build gnuradio
	@$(MAKE) --no-print-directory all
	@MAKEFLAGS= cmake --build $(out)/gr-cvpc --target demo -- -s

test:
	@$(need) build gnuradio lint test
	@$(MAKE) --no-print-directory PROFILE=dev lint test-rust test-module test-python test-system

$(linters)/ruff: scripts/linters.txt
	@$(need) lint
	$(PYTHON) -m venv --system-site-packages build/linters
	$(linters)/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

lint: $(linters)/ruff
	@$(need) build lint
	cargo fmt --all --check
	find . -type d \( -name target -o -name build \) -prune -o -regex '.*\.\(c\|cc\|cpp\|h\)' \
		! -path ./include/cvpc.h -exec clang-format --dry-run --Werror {} +
	$(linters)/ruff check
	$(linters)/ruff format --check
	$(linters)/mypy
	$(linters)/mypy --strict python
	shellcheck .ci/run $$(grep -rl '^#!/bin/sh' scripts packaging)
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --no-default-features -- -D warnings
	RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps

# The ignored tests need Open MPI and GNU Radio, which `make test` has installed.
test-rust:
	cargo test --locked $(tested) -- --include-ignored

test-module: module
	cd $(out)/gr-cvpc && ctest --output-on-failure --parallel $$(nproc)

with_peers := PATH='$(CURDIR)/$(out)':"$$PATH" PYTHONPATH='$(CURDIR)/$(out)/gr-cvpc/python'

# The package is put together by hand, because pip would compile the library again.
test-python: all $(linters)/ruff
	cargo build --locked --profile $(PROFILE) $(tested) --lib --bins --tests
	rm -rf $(out)/python
	install -D -m 644 -t $(out)/python/cvpc python/cvpc/*.py* python/cvpc/py.typed
	install '$(built)/libcvpc_native.so' $(out)/python/cvpc/_native.abi3.so
	cd $(out)/python && '$(CURDIR)/$(linters)/python' -m mypy.stubtest cvpc._native
	$(with_peers):'$(CURDIR)/$(out)/python' $(PYTHON) -m pytest -q -p no:cacheprovider python/tests

test-pip: all
	@$(need) lint test pip
	$(with_peers) scripts/test-pip $(PYTHON)

test-system: all
	CVPC_PROFILE=$(PROFILE) $(PYTHON) -m pytest -q -p no:cacheprovider tests/system

test-release: all
	@$(need) lint test
	CVPC_BASELINE=$$(scripts/build-baseline) CVPC_BUILT='$(CURDIR)/$(out)' \
		$(PYTHON) -m pytest -q -p no:cacheprovider tests/release $(TESTS)

# The skipped tests of `cvpc simulate` start the command without the emulator.
test-arm: $(out)/cvpc
	@$(need) test arm
	scripts/cargo-arm test --locked $(TESTS) -- --skip command::
	CVPC_PROFILE=$(PROFILE) CVPC_ARM='$(target)/aarch64-unknown-linux-gnu/debug/cvpc' \
		$(PYTHON) -m pytest -q -p no:cacheprovider tests/system/test_processors.py

test-fresh:
	scripts/in-fresh-debian '$(RELEASE)' sh -c 'make demo && make test'

bench: module
	CVPC_BASELINE=$$(scripts/build-baseline) cargo bench --locked
	MAKEFLAGS= cmake --build $(out)/gr-cvpc --target benchmark soak -- -s

fuzz:
	@$(need) build
	scripts/fuzz $(FUZZ_SECONDS) $(TARGETS)

install: all
	packaging/install $(out) '$(DESTDIR)' '$(prefix)' '$(LIBDIR)' $(version) $(module)

uninstall:
	packaging/uninstall '$(DESTDIR)' '$(prefix)'

deb:
	@$(need) build gnuradio deb
	rm -rf build/deb
	@$(MAKE) --no-print-directory install GNURADIO=yes DESTDIR='$(CURDIR)/build/deb/debian/cvpc' \
		PREFIX=/usr LIBDIR=lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)
	packaging/debian/build build/deb $(version)

clean:
	rm -rf build '$(target)'
