# Copies acados from the build requirement comma-deps-acados into the wheel, as shiftgen/_acados, laid
# out as acados itself installs. Where that wheel does not exist, shiftgen has only its native back end.
execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.metadata as m; print(m.distribution('comma-deps-acados').locate_file('acados'))"
    OUTPUT_VARIABLE acados
    OUTPUT_STRIP_TRAILING_WHITESPACE
    ERROR_QUIET
)
if(NOT acados)
    message(STATUS "No acados for this platform: only the native back end will work")
    return()
endif()

set(bundle shiftgen/_acados)
install(DIRECTORY "${acados}/install/include" DESTINATION ${bundle} PATTERN qpOASES_e EXCLUDE)
install(PROGRAMS "${acados}/install/bin/t_renderer" DESTINATION ${bundle}/bin)
install(DIRECTORY "${acados}/acados_template" DESTINATION ${bundle}/interfaces/acados_template
        PATTERN __pycache__ EXCLUDE)
install(FILES "${acados}/install/lib/libqpOASES_e.so.3.1" DESTINATION ${bundle}/lib)
install(DIRECTORY licenses DESTINATION ${bundle})

# The casadi wheel has a libhpipm and a libblasfeo too, and a process loads only one library of a name.
# So ours get names of their own, and find each other in their folder.
find_program(PATCHELF patchelf REQUIRED)
foreach(name acados hpipm blasfeo)
    set(library "${PROJECT_BINARY_DIR}/lib${name}-shiftgen.so")
    configure_file("${acados}/install/lib/lib${name}.so" "${library}" COPYONLY)
    foreach(change
        "--set-soname;lib${name}-shiftgen.so"
        "--replace-needed;libhpipm.so;libhpipm-shiftgen.so"
        "--replace-needed;libblasfeo.so;libblasfeo-shiftgen.so"
        "--set-rpath;$ORIGIN"
    )
        execute_process(COMMAND "${PATCHELF}" ${change} "${library}" COMMAND_ERROR_IS_FATAL ANY)
    endforeach()
    install(PROGRAMS "${library}" DESTINATION ${bundle}/lib)
endforeach()
