// Between MATLAB's values and the ABI's. Nothing here runs inside a call of the library, but for `to_struct`.
#ifndef VALUES_H
#define VALUES_H

#include <mex.h>
#include <raytomo.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <string>
#include <vector>

// Becomes a MATLAB error, once the stack has unwound.
struct Failure {
    const char *identifier;
    std::string message;
};

inline void expect(bool holds, const std::string &message, const char *identifier = "raytomo:invalid_option") {
    if (!holds) throw Failure{identifier, message};
}

enum class Kind { size, integer, real, text };
struct Choice {
    const char *name;
    int32_t value;
};
struct Field {
    const char *name;
    size_t offset;
    Kind kind;
    size_t count;
    std::vector<Choice> choices;
};
using Fields = std::vector<Field>;

#include "fields.h"

constexpr mxClassID class_of(double) { return mxDOUBLE_CLASS; }
constexpr mxClassID class_of(float) { return mxSINGLE_CLASS; }
constexpr mxClassID class_of(int32_t) { return mxINT32_CLASS; }
constexpr mxClassID class_of(uint8_t) { return mxUINT8_CLASS; }

template <class T>
bool holds(const mxArray *value) {
    return value && mxGetClassID(value) == class_of(T()) && !mxIsComplex(value) && !mxIsSparse(value);
}

// An array that the library can read or write. One that is absent or empty is null.
template <class T>
struct Array {
    mxArray *value;
    Array(mxArray *value = nullptr) : value(value) {}
    T *data() const { return count() ? static_cast<T *>(mxGetData(value)) : nullptr; }
    size_t count() const { return value ? mxGetNumberOfElements(value) : 0; }
    static Array zeros(size_t rows, size_t columns = 1, size_t pages = 1) {
        const mwSize shape[] = {mwSize(rows), mwSize(columns), mwSize(pages)};
        return {mxCreateNumericArray(3, shape, class_of(T()), mxREAL)};
    }
    static Array on(const raytomo_grid &grid) {
        return zeros(grid.shape[0], grid.shape[1], std::max<size_t>(grid.shape[2], 1));
    }
    Array copy() const { return {value ? mxDuplicateArray(value) : zeros(0).value}; }
};

template <class Record>
Record defaults() {
    Record record;
    raytomo_defaults(&record, sizeof record);
    return record;
}

inline std::string text_of(const mxArray *value) {
    char *letters = mxIsChar(value) ? mxArrayToString(value) : nullptr;
    std::string text = letters ? letters : "";
    mxFree(letters);
    return text;
}

inline void store(const Field &field, const mxArray *value, char *record) {
    std::string name = field.name, names;
    for (const Choice &choice : field.choices) {
        if (text_of(value) == choice.name)
            return void(std::memcpy(record + field.offset, &choice.value, sizeof choice.value));
        names += (names.empty() ? "" : ", ") + std::string(choice.name);
    }
    expect(names.empty(), name + " must be one of: " + names);
    expect(holds<double>(value) && mxGetNumberOfElements(value) == field.count,
           name + " must be " + (field.count == 1 ? "a number" : std::to_string(field.count) + " numbers"));
    for (size_t index = 0; index < field.count; index++) {
        double number = static_cast<const double *>(mxGetData(value))[index];
        bool is_count = number == std::floor(number) && number >= 0 && number <= INT32_MAX;
        expect(field.kind == Kind::real || is_count, name + " must be whole and not negative");
        if (field.kind == Kind::real) reinterpret_cast<double *>(record + field.offset)[index] = number;
        if (field.kind == Kind::size) reinterpret_cast<size_t *>(record + field.offset)[index] = size_t(number);
        if (field.kind == Kind::integer) reinterpret_cast<int32_t *>(record + field.offset)[index] = int32_t(number);
    }
}

inline mxArray *load(const Field &field, const char *start) {
    if (field.kind == Kind::text) return mxCreateString(start);
    for (const Choice &choice : field.choices)
        if (choice.value == *reinterpret_cast<const int32_t *>(start)) return mxCreateString(choice.name);
    Array<double> numbers = Array<double>::zeros(1, field.count);
    for (size_t index = 0; index < field.count; index++)
        numbers.data()[index] = field.kind == Kind::real   ? reinterpret_cast<const double *>(start)[index]
                                : field.kind == Kind::size ? double(reinterpret_cast<const size_t *>(start)[index])
                                                           : reinterpret_cast<const int32_t *>(start)[index];
    return numbers.value;
}

inline mxArray *make_struct(const std::vector<std::pair<const char *, mxArray *>> &fields) {
    mxArray *result = mxCreateStructMatrix(1, 1, 0, nullptr);
    for (const auto &field : fields) mxSetFieldByNumber(result, 0, mxAddField(result, field.first), field.second);
    return result;
}

template <class Record>
mxArray *to_struct(const Record &record) {
    std::vector<std::pair<const char *, mxArray *>> fields;
    for (const Field &field : fields_of(record))
        fields.emplace_back(field.name, load(field, reinterpret_cast<const char *>(&record) + field.offset));
    return make_struct(fields);
}

// A struct of named arguments, each of which must be taken by the time `finish` is called.
class Named {
    const mxArray *values;
    std::vector<std::string> taken;

  public:
    explicit Named(const mxArray *values) : values(values) {
        expect(values && mxIsStruct(values) && mxGetNumberOfElements(values) == 1,
               "a grid or the arguments must be a struct");
    }

    // Null where it is absent or empty.
    mxArray *take(const char *name) {
        taken.emplace_back(name);
        mxArray *value = mxGetField(values, 0, name);
        return value && !mxIsEmpty(value) ? value : nullptr;
    }

    template <class T>
    Array<T> array(const char *name) {
        Array<T> array{take(name)};
        expect(!array.value || holds<T>(array.value), std::string(name) + " must be a full array of real numbers");
        return array;
    }

    template <class T>
    T *array(const char *name, size_t count) {
        Array<T> given = array<T>(name);
        expect(!given.value || given.count() == count,
               std::string(name) + " has " + std::to_string(given.count()) + " elements but needs " +
                   std::to_string(count),
               "raytomo:wrong_length");
        return given.data();
    }

    // A list of the grid's nodes, or an array of its shape. A transposed one has only the right size.
    template <class T>
    Array<T> model(const char *name, const raytomo_grid &grid) {
        array<T>(name, grid.shape[0] * grid.shape[1] * std::max<size_t>(grid.shape[2], 1));
        Array<T> given = array<T>(name);
        bool fits = !given.value || mxGetN(given.value) == 1 ||
                    (mxGetM(given.value) == grid.shape[0] && size_t(mxGetDimensions(given.value)[1]) == grid.shape[1]);
        expect(fits, std::string(name) + " must have the grid's shape, with depth down the columns",
               "raytomo:wrong_length");
        return given;
    }

    int32_t count(const char *name) {
        int32_t number = 0;
        if (const mxArray *value = take(name))
            store({name, 0, Kind::integer, 1, {}}, value, reinterpret_cast<char *>(&number));
        return number;
    }

    double number(const char *name) {
        const double *value = array<double>(name, 1);
        return value ? *value : 0;
    }

    template <class Record>
    Record record() {
        Record record = defaults<Record>();
        for (const Field &field : fields_of(record))
            if (const mxArray *value = take(field.name)) store(field, value, reinterpret_cast<char *>(&record));
        return record;
    }

    void finish() const {
        for (int field = 0; field < mxGetNumberOfFields(values); field++) {
            std::string name = mxGetFieldNameByNumber(values, field);
            expect(std::count(taken.begin(), taken.end(), name) > 0, name + " is not an option of this function");
        }
    }
};

#endif
