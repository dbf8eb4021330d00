cmake_minimum_required(VERSION 3.16)
project(prism_ros)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(sensor_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/MeasureHeartRate.action
  action/MeasureRegion.action
  action/MeasureVitalSigns.action
  msg/BreathingRate.msg
  msg/BreathingWave.msg
  msg/ChestResidual.msg
  msg/ChestSample.msg
  msg/ChestTrace.msg
  msg/FaceBox.msg
  msg/FacePosition.msg
  msg/FaceSample.msg
  msg/HeartRate.msg
  msg/LastRate.msg
  msg/PRISMParams.msg
  msg/PulseWave.msg
  msg/RGBTrace.msg
  msg/RegionMotion.msg
  msg/SourceId.msg
  msg/VitalSigns.msg
  srv/PointAt.srv
  DEPENDENCIES action_msgs geometry_msgs sensor_msgs std_msgs
)

# The modules join the Python package that the generator made, which has its own __init__.py.
# ament_python_install_package() would clash with it.
ament_get_python_install_dir(python_dir)
file(GLOB top_modules CONFIGURE_DEPENDS ${PROJECT_NAME}/*.py)
list(FILTER top_modules EXCLUDE REGEX "/__init__\\.py$")
install(FILES ${top_modules} DESTINATION ${python_dir}/${PROJECT_NAME})
file(GLOB markers CONFIGURE_DEPENDS ${PROJECT_NAME}/*/__init__.py)
foreach(marker ${markers})
  get_filename_component(subpackage ${marker} DIRECTORY)
  install(DIRECTORY ${subpackage} DESTINATION ${python_dir}/${PROJECT_NAME}
    PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)
endforeach()

# What setuptools' console_scripts would make. The arguments after these are where it goes.
function(install_entry_point name module function)
  set(script ${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name})
  configure_file(scripts/entry_point.py.in ${script} @ONLY)
  execute_process(COMMAND chmod +x ${script})  # a symlink install keeps the target's mode
  foreach(destination ${ARGN})
    install(PROGRAMS ${script} DESTINATION ${destination})
  endforeach()
endfunction()

foreach(node board_node camera_node face_roi_node prism_node)
  install_entry_point(${node} prism_ros.nodes.run ${node} lib/${PROJECT_NAME})
endforeach()
install_entry_point(prism prism_ros.cli.main main lib/${PROJECT_NAME} bin)
# For the launch files and the demo alone, so out of the sight of `ros2 run`.
install_entry_point(bag_probe prism_ros.nodes.launching.bag_probe main libexec/${PROJECT_NAME})
foreach(helper recorder replay_pacer simulated_robot)
  install_entry_point(${helper} prism_ros.nodes.run ${helper} libexec/${PROJECT_NAME})
endforeach()
install(PROGRAMS examples/print_heart_rate.py examples/watch_casualties.py
  DESTINATION lib/${PROJECT_NAME})

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
