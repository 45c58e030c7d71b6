# The runtime, built for four controllers, and the programs that test it. docs/assurance.md describes them.
set(SHIFTGEN_FUZZ 1 CACHE STRING "Makes the soak tests this many times as long, and seeds them")

file(GLOB_RECURSE inputs CONFIGURE_DEPENDS
    "${PROJECT_SOURCE_DIR}/runtime/c/*.[ch]" "${PROJECT_SOURCE_DIR}/codegen/templates/src/*")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${inputs} subjects.py)
execute_process(
    COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_SOURCE_DIR}/subjects.py" "${PROJECT_BINARY_DIR}/subjects"
    COMMAND_ERROR_IS_FATAL ANY)

find_package(Threads REQUIRED)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
add_compile_options(-Wall -Wextra -Wpedantic -Werror -ffp-contract=fast -fno-math-errno)
file(STRINGS warnings.txt runtime_warnings)

set(sanitized -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    list(APPEND sanitized -fsanitize=bounds-strict) # also an array that ends a struct
endif()
set(coverage -O0 --coverage)
set(release -O3)
set(simd -march=native)
set(scalar -DSG_SCALAR)

# The library SUBJECT-BUILD, and SUBJECT-BUILD-PROGRAM for each further argument.
function(add_subject subject build width)
    set(library ${subject}-${build})
    file(GLOB sources "${PROJECT_BINARY_DIR}/subjects/${subject}/*.c")
    add_library(${library} STATIC ${sources})
    target_include_directories(${library} PUBLIC "${PROJECT_BINARY_DIR}/subjects/${subject}")
    target_compile_options(${library} PRIVATE ${runtime_warnings} ${${width}} PUBLIC ${${build}})
    # Binding at start-up keeps the dynamic linker's own frames off a measured stack.
    target_link_options(${library} PUBLIC ${${build}} LINKER:-z,now)
    target_link_libraries(${library} PUBLIC m Threads::Threads)
    foreach(program ${ARGN})
        add_executable(${library}-${program} ${program}.c)
        target_link_libraries(${library}-${program} PRIVATE ${library})
    endforeach()
endfunction()

function(add_checks subject width steps)
    add_subject(${subject} sanitized ${width} soak edges)
    math(EXPR steps "${steps} * ${SHIFTGEN_FUZZ}")
    add_test(NAME ${subject}-soak COMMAND ${subject}-sanitized-soak ${steps} ${SHIFTGEN_FUZZ})
    foreach(case after_nan iteration_limit)
        add_test(NAME ${subject}-${case} COMMAND ${subject}-sanitized-edges ${case})
    endforeach()
endfunction()

add_checks(car simd 3000)
add_checks(truck scalar 1000)
add_checks(odd simd 5950)
add_checks(longest scalar 50)

add_subject(longest release simd edges)
add_test(NAME longest-stack_use COMMAND longest-release-edges stack_use)

add_subject(car coverage simd soak)
add_subject(truck coverage scalar soak)
add_subject(odd coverage scalar soak)
add_test(NAME coverage COMMAND "${CMAKE_COMMAND}" "-DPYTHON=${Python_EXECUTABLE}" "-DROOT=${PROJECT_SOURCE_DIR}"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/coverage.cmake" WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
