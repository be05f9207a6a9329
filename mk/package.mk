# Installing, uninstalling, and the Debian package. docs/guide/install.md says what goes where.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
ZSHDIR ?= $(DATADIR)/zsh/site-functions
PKGCONFIGDIR ?= $(if $(filter FreeBSD,$(SYSTEM)),$(PREFIX)/libdata,$(LIBDIR))/pkgconfig
DOCDIR = $(DATADIR)/doc/covim
MANDIR = $(DATADIR)/man/man1
BASHDIR = $(DATADIR)/bash-completion/completions

# The plugin is a native package. Vim searches neither of the two usual prefixes, so for those
# it goes where Vim does look.
ifeq ($(PREFIX:/=),$(HOME)/.local)
VIMFILES ?= $(HOME)/.vim
else ifeq ($(PREFIX:/=)$(wildcard /usr/local/bin/vim),/usr/local)
VIMFILES ?= $(or $(wildcard /usr/share/vim/vimfiles),$(DATADIR)/vim/vimfiles)
else
VIMFILES ?= $(DATADIR)/vim/vimfiles
endif
PACK := pack/covim/start
VIM_PACK = $(VIMFILES)/$(PACK)
NVIM_PACK = $(DATADIR)/nvim/site/$(PACK)
PLUGIN_FOLDERS := $(addprefix vimbridge/vim/,plugin autoload doc lua)

# On the BSDs, a bare ldconfig would forget every folder but the system's own.
LDCONFIG = ldconfig $(if $(filter %BSD DragonFly,$(SYSTEM)),-m '$(LIBDIR)')

FILL = sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@DOCDIR@|$(DOCDIR)|' \
	-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(VERSION)|' -e 's|@LIBS@|$(CORE_LIBS)|'
# usage: $(call put,MODE,FILES,FOLDER)
put = install -d '$(DESTDIR)$(3)' && install -m $(1) $(2) '$(DESTDIR)$(3)'
# usage: $(call write,FOLDER,NAME,COMMAND), for a file that depends on the prefix
write = install -d '$(DESTDIR)$(1)' && $(3) >'$(DESTDIR)$(1)/$(2)' && chmod 644 '$(DESTDIR)$(1)/$(2)'
manual = $(FILL) packaging/$(1).1.in | packaging/manual $(BUILD)/$(1)
plugin = install -d '$(DESTDIR)$(1)' && rm -rf '$(DESTDIR)$(1)/covim' && \
	mkdir '$(DESTDIR)$(1)/covim' && cp -R $(PLUGIN_FOLDERS) '$(DESTDIR)$(1)/covim' && \
	chmod -R u=rwX,go=rX '$(DESTDIR)$(1)/covim'

.PHONY: install uninstall deb
install: all library ## install under PREFIX=/usr/local, staged in DESTDIR if that is set
	$(call put,755,$(PROGRAMS),$(BINDIR))
	$(call put,644,$(BUILD)/$(SHARED) $(BUILD)/libcovim.a,$(LIBDIR))
	ln -sf $(SHARED) '$(DESTDIR)$(LIBDIR)/$(SHARED_LINK)'
	$(call put,644,$(BUILD)/include/covim.h,$(INCLUDEDIR))
	$(call put,644,$(BUILD)/include/covim/*.h,$(INCLUDEDIR)/covim)
	$(call put,644,README.md LICENSE examples/*.c,$(DOCDIR))
	$(call put,644,docs/guide/*.md,$(DOCDIR)/docs/guide)
	$(call put,644,docs/internals/*.md,$(DOCDIR)/docs/internals)
	@$(call write,$(PKGCONFIGDIR),covim.pc,$(FILL) packaging/covim.pc.in)
	@$(call write,$(MANDIR),covim.1,$(call manual,covim))
	@$(call write,$(MANDIR),covim-eval.1,$(call manual,covim-eval))
	@$(call write,$(BASHDIR),covim,cat packaging/completion.bash)
	ln -sf covim '$(DESTDIR)$(BASHDIR)/covim-eval'
	@$(call write,$(ZSHDIR),_covim,cat packaging/completion.zsh)
	@$(call plugin,$(VIM_PACK))
	@$(call plugin,$(NVIM_PACK))
	@echo "covim: the plugin is in $(VIM_PACK) and $(NVIM_PACK)"
	@[ -n '$(DESTDIR)' ] || [ "$$(id -u)" != 0 ] || [ '$(PREFIX)' != /usr/local ] || \
		! command -v ldconfig >/dev/null || $(LDCONFIG)

uninstall: ## remove what install put there, given the same PREFIX and DESTDIR
	rm -f '$(DESTDIR)$(BINDIR)/covim' '$(DESTDIR)$(BINDIR)/covim-eval' \
		$(foreach name,$(SHARED) $(SHARED_LINK) libcovim.a,'$(DESTDIR)$(LIBDIR)/$(name)') \
		$(foreach name,covim covim-eval,'$(DESTDIR)$(MANDIR)/$(name).1' '$(DESTDIR)$(BASHDIR)/$(name)') \
		'$(DESTDIR)$(INCLUDEDIR)/covim.h' '$(DESTDIR)$(ZSHDIR)/_covim' \
		'$(DESTDIR)$(PKGCONFIGDIR)/covim.pc'
	rm -rf '$(DESTDIR)$(INCLUDEDIR)/covim' '$(DESTDIR)$(DOCDIR)' \
		'$(DESTDIR)$(VIM_PACK)/covim' '$(DESTDIR)$(NVIM_PACK)/covim'

deb: all library ## build a Debian package in build/
	@scripts/install-packages deb
	@rm -rf $(BUILD)/deb
	@$(MAKE) --no-print-directory -s install PREFIX=/usr DESTDIR='$(abspath $(BUILD))/deb' \
		LIBDIR="/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)" \
		ZSHDIR=/usr/share/zsh/vendor-completions >/dev/null
	@packaging/deb $(BUILD)/deb $(VERSION) $(BUILD)
