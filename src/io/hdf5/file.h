/* An HDF5 file shared by the ranks: MPI-IO on several, plain reads and writes on one. While it is
 * open, HDF5 prints nothing. Private to this folder. */
#ifndef LASSOTUNE_IO_HDF5_FILE_H
#define LASSOTUNE_IO_HDF5_FILE_H

#include <hdf5.h>

#include "io/common/output.h"

/* Only data files with a dense /X have the second version, and those of genotypes the third. */
enum {
    FORMAT_VERSION = 1,
    DENSE_FORMAT_VERSION = 2,
    GENOTYPE_FORMAT_VERSION = 3,
    HDF5_WORD_SIZE = 64
};

typedef struct {
    Comm *comm;
    const char *path;
    hid_t id;
    hid_t transfer; /* collective on several ranks */
    int alias;      /* a descriptor that stands in for a long path, or -1 */
    char alias_path[HDF5_WORD_SIZE];
    bool writing;
    Draft draft;               /* open on the root only; its path is known to all */
    int64_t planned, reserved; /* bytes that the content may take, and bytes claimed */
    bool damaged;              /* HDF5 itself failed to read something */
    bool silenced;
    H5E_auto2_t callers_handler;
    void *callers_data;
    char format[HDF5_WORD_SIZE]; /* of a file being read; empty if it declares none */
} Hdf5File;

/* Collective. Refuses a newer format version. Call hdf5_close after either, also on failure. */
Status hdf5_open(Hdf5File *file, Comm *comm, const char *path);
Status hdf5_create(Hdf5File *file, Comm *comm, const char *path, const char *format, int version);

/* Collective. Returns the failure that any rank has recorded; without one, and with `keep`, a new
 * file is put in place. */
Status hdf5_close(Hdf5File *file, bool keep);

/* Collective. Claims disk space for `bytes` more, and for their metadata. HDF5 does not survive a
 * failed write: it can hang the other ranks, or crash at exit. So a full disk must show here. */
Status hdf5_reserve(Hdf5File *file, int64_t bytes);

/* Passes on what an HDF5 call returned. If that is negative, records a failure that names `what`
 * and HDF5's reason. Later calls on a negative id fail harmlessly, so check once at the end. */
hid_t hdf5_check(Hdf5File *file, hid_t returned, const char *what);

/* Records bad input, after the file's name. */
Status hdf5_refuse(const Hdf5File *file, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Refuses a shape of /X that is beyond the limits. */
Status hdf5_check_shape(const Hdf5File *file, const int64_t *shape);

/* Closes an id of any kind, unless it is negative. */
void hdf5_release(hid_t id);

/* Whether the file has this link, which lies at the top or in a group known to exist. */
bool hdf5_has(Hdf5File *file, const char *name);

/* UTF-8 padded with zeros. Texts of varying length cannot be written in parallel, and live in a
 * heap that has no checksum. */
hid_t hdf5_text_type(size_t width);

/* Attributes of the object at `owner`. A count of 0 makes a scalar. Every rank puts the same. */
void hdf5_put_word(Hdf5File *file, const char *owner, const char *name, const char *word);
void hdf5_put_integers(Hdf5File *file, const char *owner, const char *name, const int64_t *values,
                       int count);

/* False if there is no such attribute. One of another type or length is also bad input. */
bool hdf5_get_word(Hdf5File *file, const char *owner, const char *name, char word[HDF5_WORD_SIZE]);
bool hdf5_get_integers(Hdf5File *file, const char *owner, const char *name, int64_t *values,
                       int count);

#endif
