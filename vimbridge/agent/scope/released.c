#include "vimbridge/agent/scope/released.h"

#include "vimbridge/agent/scope/names.h"
#include "vimbridge/base/paths.h"

#include <errno.h>
#include <git2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* libgit2 reads rules only for a repository, so a workspace outside any has an empty one. */
#define OWN_REPOSITORY WORKSPACE_STATE "/rules"

void released_rules_release(released_rules *self)
{
	if (self->prefix) {
		git_repository_free(self->repository);
		git_libgit2_shutdown();
	}
	free(self->prefix);
	string_set_release(&self->folders);
	*self = (released_rules){0};
}

/* Uses the repository around the workspace, unless that ignores the workspace as a whole. */
static bool open_enclosing(released_rules *self, const char *root)
{
	if (git_repository_open_ext(&self->repository, root, 0, NULL) != 0)
		return false;
	const char *top = git_repository_workdir(self->repository);
	char *folder = text_format("%s/", root);
	int ignored = 0;
	bool usable = top && strncmp(folder, top, strlen(top)) == 0;
	const char *prefix = usable ? folder + strlen(top) : "";
	if (*prefix)
		usable = git_ignore_path_is_ignored(&ignored, self->repository, prefix) == 0 &&
		         !ignored;
	if (usable) {
		self->prefix = text_copy(prefix);
	} else {
		git_repository_free(self->repository);
		self->repository = NULL;
	}
	free(folder);
	return usable;
}

static void start(released_rules *self, const char *root)
{
	git_libgit2_init();
	if (open_enclosing(self, root))
		return;
	self->prefix = text_copy("");
	/* libgit2 would make the state folder too, and so bring back one that was just removed. */
	if (mkdir(OWN_REPOSITORY, 0700) != 0 && errno == ENOENT)
		return;
	if (git_repository_init(&self->repository, OWN_REPOSITORY, true) == 0 &&
	    git_repository_set_workdir(self->repository, root, false) != 0) {
		git_repository_free(self->repository);
		self->repository = NULL;
	}
}

/* libgit2 takes added rules as those of the top folder, so each is rewritten to start there. */
static void add_rebased_rule(covim_buf *rules, const char *folder, covim_str rule)
{
	while (rule.size && (rule.data[rule.size - 1] == '\r' ||
	                     (rule.data[rule.size - 1] == ' ' &&
	                      (rule.size < 2 || rule.data[rule.size - 2] != '\\'))))
		rule.size--;
	bool negated = rule.size && rule.data[0] == '!';
	if (rule.size == (negated ? 1U : 0U) || rule.data[0] == '#')
		return;
	if (negated)
		rule = (covim_str){rule.data + 1, rule.size - 1};
	text_add(rules, text_of(negated ? "!/" : "/"));
	for (const char *at = folder; *at; at++)
		text_addf(rules, "%s%c", strchr("\\*?[", *at) ? "\\" : "", *at == '\n' ? '?' : *at);
	if (!memchr(rule.data, '/', rule.size - 1))
		text_add(rules, text_of("**/"));
	else if (rule.data[0] == '/')
		rule = (covim_str){rule.data + 1, rule.size - 1};
	text_add(rules, rule);
	text_add(rules, text_of("\n"));
}

static void read_rules(released_rules *self, covim_str folder)
{
	if (!string_set_add(&self->folders, folder))
		return;
	char *start = text_format("%s%.*s%s", self->prefix, (int)folder.size, folder.data,
	                          folder.size ? "/" : "");
	char *path = text_format("%s" COVIM_RULES_NAME, start + strlen(self->prefix));
	tree files = {0};
	covim_buf bytes = {0};
	covim_buf rules = {0};
	struct stat status;
	if (tree_read(&files, path, &bytes, &status) == 0) {
		const char *at = bytes.data + (strncmp(bytes.data, "\xef\xbb\xbf", 3) ? 0 : 3);
		while (*at) {
			size_t length = strcspn(at, "\n");
			add_rebased_rule(&rules, start, (covim_str){at, length});
			at += length + (at[length] ? 1 : 0);
		}
	}
	if (rules.size)
		git_ignore_add_rule(self->repository, rules.data);
	covim_buf_release(&rules);
	covim_buf_release(&bytes);
	tree_release(&files);
	free(path);
	free(start);
}

bool released_rules_ignore(released_rules *self, const char *path, bool is_folder)
{
	if (!self->prefix) {
		char *root = realpath(".", NULL);
		start(self, root ? root : ".");
		free(root);
	}
	int ignored = 1;
	int result = -1;
	if (self->repository) {
		for (size_t bytes = 0; path[bytes]; bytes++)
			if (!bytes || path[bytes] == '/')
				read_rules(self, (covim_str){path, bytes});
		char *full = text_format("%s%s%s", self->prefix, path, is_folder ? "/" : "");
		result = git_ignore_path_is_ignored(&ignored, self->repository, full);
		free(full);
	}
	return result != 0 || ignored;
}
