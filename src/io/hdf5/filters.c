/* LZF comes with h5py and not with HDF5, so files that use it are common and plugins for it rare.
 * So liblzf is registered as a filter here. */
#include "io/hdf5/filters.h"

#include <errno.h>
#include <limits.h>
#include <lzf.h>
#include <string.h>

/* Three bytes of LZF stand for at most 264. */
enum { FILTER_LZF = 32000, LARGEST_RATIO = 88 };

/* The third parameter, where there is one, is the size of a chunk. HDF5 trusts a filter to give
 * that much. It counts a text of varying length as a pointer, though such a text takes more, so the
 * room doubles until it suffices. */
static size_t lzf_filter(unsigned flags, size_t count, const unsigned parameters[], size_t bytes,
                         size_t *capacity, void **buffer) {
    size_t least = count < 3 ? 0 : parameters[2];
    if (!(flags & H5Z_FLAG_REVERSE) || bytes == 0 || least / LARGEST_RATIO > bytes)
        return 0;
    for (size_t room = least > bytes ? least : bytes; room <= UINT_MAX; room *= 2) {
        void *out = H5allocate_memory(room, false);
        if (!out)
            return 0;
        size_t size = lzf_decompress(*buffer, (unsigned)bytes, out, (unsigned)room);
        bool lacks_room = size == 0 && errno == E2BIG;
        if (size > 0 && size >= least) {
            H5free_memory(*buffer);
            *buffer = out;
            *capacity = room;
            return size;
        }
        H5free_memory(out);
        if (!lacks_room)
            break;
    }
    return 0;
}

static bool is_available(H5Z_filter_t filter) {
    static const H5Z_class2_t lzf = {.version = H5Z_CLASS_T_VERS,
                                     .id = FILTER_LZF,
                                     .decoder_present = 1,
                                     .name = "lzf",
                                     .filter = lzf_filter};
    return H5Zfilter_avail(filter) > 0 || (filter == FILTER_LZF && H5Zregister(&lzf) >= 0);
}

void filters_check(Hdf5File *file, hid_t dataset, const char *name) {
    hid_t creation = H5Dget_create_plist(dataset);
    for (int k = 0; k < H5Pget_nfilters(creation); k++) {
        char title[HDF5_WORD_SIZE] = "";
        H5Z_filter_t filter =
            H5Pget_filter2(creation, (unsigned)k, NULL, NULL, NULL, sizeof title, title, NULL);
        if (!is_available(filter))
            hdf5_refuse(file,
                        "%s needs the HDF5 filter %d (%.*s), which is not installed; point "
                        "HDF5_PLUGIN_PATH to it, or save the file with gzip or no compression",
                        name, (int)filter, *title ? (int)strcspn(title, ";:") : HDF5_WORD_SIZE,
                        *title ? title : "unnamed");
    }
    hdf5_release(creation);
}
