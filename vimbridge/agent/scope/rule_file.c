#include "vimbridge/agent/scope/rule_file.h"

#include "vimbridge/agent/git/layout.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define KEY_FORMAT "rules %s"
#define MOST_READS 3

static bool same_text(const covim_buf *a, const covim_buf *b)
{
	return a->size == b->size && (!a->size || memcmp(a->data, b->data, a->size) == 0);
}

static void save(const rule_file *self)
{
	char *key = text_format(KEY_FORMAT, self->path);
	store_set(self->storage, key, text_in(&self->history));
	free(key);
}

void rule_file_init(rule_file *self, char *path, store *storage, bool fold_case)
{
	*self = (rule_file){.path = path, .storage = storage, .fold_case = fold_case};
	char *key = text_format(KEY_FORMAT, path);
	store_get(storage, key, &self->history);
	free(key);
}

void rule_file_release(rule_file *self)
{
	patterns_release(&self->rules);
	patterns_release(&self->former);
	covim_buf_release(&self->text);
	covim_buf_release(&self->history);
	free(self->path);
}

void rule_file_remember(rule_file *self, covim_str text)
{
	covim_buf *history = &self->history;
	size_t start = history->size - text.size;
	if (!text.size ||
	    (history->size >= text.size && (!start || history->data[start - 1] == '\n') &&
	     memcmp(history->data + start, text.data, text.size) == 0))
		return;
	text_add(history, text_of(history->size ? "\n" : ""));
	text_add(history, text);
	save(self);
}

bool rule_file_refresh(rule_file *self)
{
	if (!layout_changed("", self->path, &self->stamp) && self->is_read && !self->error)
		return false;
	covim_buf before = self->text;
	self->text = (covim_buf){0};
	int error = EAGAIN;
	for (int i = 0; i < MOST_READS && error == EAGAIN; i++)
		error = layout_read("", self->path, &self->text);
	self->error = tree_is_absent(error) ? 0 : error;
	if (!self->is_read || !same_text(&before, &self->text)) {
		patterns_parse(&self->rules, self->path, text_in(&self->text), self->fold_case);
		if (!same_text(&self->history, &self->text))
			patterns_parse(&self->former, self->path, text_in(&self->history),
			               self->fold_case);
		rule_file_remember(self, text_in(&self->text));
	}
	bool was_read = self->is_read;
	self->is_read = true;
	covim_buf_release(&before);
	return was_read;
}

void rule_file_drop_former(rule_file *self)
{
	if (self->error || same_text(&self->history, &self->text))
		return;
	patterns_release(&self->former);
	self->history.size = 0;
	text_add(&self->history, text_in(&self->text));
	save(self);
}
