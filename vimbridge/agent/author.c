#include "vimbridge/agent/author.h"

#include <git2.h>
#include <pwd.h>
#include <unistd.h>

void author_set(workspace *self, const char *name)
{
	covim_buf safe = {0};
	text_add_printable(&safe, text_of(name));
	size_t bytes = safe.size < PERSON_NAME_BYTES ? safe.size : PERSON_NAME_BYTES - 1;
	while (bytes && (safe.data[bytes] & 0xc0) == 0x80)
		bytes--;
	safe.data[bytes] = '\0';
	if (bytes && strcmp(safe.data, doc_cache_author(self->docs)) != 0) {
		store_set(self->storage, "name", text_of(safe.data));
		doc_cache_set_author(self->docs, safe.data);
		if (links_network(self->links))
			net_set_name(links_network(self->links), safe.data);
		agent_schedule_commit(self->loop);
	}
	covim_buf_release(&safe);
}

static void take_name_from_git(workspace *self)
{
	git_repository *repository = NULL;
	git_config *config = NULL;
	git_buf name = {0};
	git_libgit2_init();
	int error = git_repository_open_ext(&repository, ".", 0, NULL) == 0
	                    ? git_repository_config(&config, repository)
	                    : git_config_open_default(&config);
	if (!error && git_config_get_string_buf(&name, config, "user.name") == 0)
		author_set(self, name.ptr);
	git_buf_dispose(&name);
	git_config_free(config);
	git_repository_free(repository);
}

void author_choose(workspace *self)
{
	covim_buf stored = {0};
	if (store_get(self->storage, "name", &stored))
		doc_cache_set_author(self->docs, stored.data);
	covim_buf_release(&stored);
	const char *given = getenv("COVIM_NAME");
	if (given)
		author_set(self, given);
	if (!*doc_cache_author(self->docs))
		take_name_from_git(self);
	if (!*doc_cache_author(self->docs)) {
		const struct passwd *user = getpwuid(getuid());
		author_set(self, user ? user->pw_name : "somebody");
	}
}
