#include "vimbridge/agent/requests/authors.h"

#include "vimbridge/editor/editor.h"

void authors_add(json_t *authors, const char *name)
{
	json_t *author = must_have(json_pack("{so si}", "name", text_to_json(text_of(name)),
	                                     "colour", editor_colour(name)));
	bool is_known = false;
	for (size_t i = 0; i < json_array_size(authors) && !is_known; i++)
		is_known = json_equal(json_array_get(authors, i), author);
	if (!is_known)
		json_array_append(authors, author);
	json_decref(author);
}
