/* A file's batches and snapshots, each after two bytes of length, as a peer sends them.
 * None may fail the store, and the file must read the same from memory and from what was stored,
 * with or without loading its document. */
#include "vimbridge/store/content.h"
#include "vimbridge/store/doc_cache.h"

static void require(bool holds)
{
	if (!holds)
		abort();
}

static int64_t now_ms(void *context)
{
	(void)context;
	return 1;
}

static covim_site new_site(void *context)
{
	return ++*(covim_site *)context;
}

static void offer(void *context, const doc_id *doc, const covim_vector *vector)
{
	(void)context, (void)doc, (void)vector;
}

static void take_batches(doc_cache *docs, const doc_id *id, const uint8_t *data, size_t size)
{
	while (size >= 2) {
		size_t bytes = (size_t)data[0] << 8 | data[1];
		bytes = bytes < size - 2 ? bytes : size - 2;
		doc_cache_take(docs, id, (covim_str){(const char *)data + 2, bytes});
		data += 2 + bytes;
		size -= 2 + bytes;
	}
}

static store_hash hash_of_file(doc_cache *docs, const doc_id *id, bool loaded)
{
	cached_doc *doc = doc_cache_add(docs, id);
	covim_buf file = {0};
	require((!loaded || doc_cache_shown(docs, doc)) && doc_cache_read(docs, doc, &file));
	store_hash hash = content_hash((covim_str){file.data, file.size});
	covim_buf_release(&file);
	return hash;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	covim_site site = 0x5eed5eed5eed5eedU;
	const doc_cache_host host = {&site, now_ms, new_site, offer, NULL};
	const doc_id id = {{1}};
	store *storage = store_open(":memory:");
	doc_cache *docs = doc_cache_open(storage, &host, "fuzzer");
	doc_cache_set_apart(docs, size % 4 == 0);
	take_batches(docs, &id, data, size);
	doc_cache_set_apart(docs, false);
	doc_cache_publish_all(docs);
	store_hash before = hash_of_file(docs, &id, false);
	doc_cache_trim(docs, 0);
	require(doc_cache_commit(docs, false));
	doc_cache_close(docs);

	docs = doc_cache_open(storage, &host, "fuzzer");
	for (int loaded = 0; loaded < 2; loaded++) {
		store_hash after = hash_of_file(docs, &id, loaded);
		require(content_same_hash(&before, &after));
	}
	doc_cache_close(docs);
	store_close(storage);
	return 0;
}
