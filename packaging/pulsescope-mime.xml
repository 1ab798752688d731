<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pulsescope-workspace">
    <comment>Pulsescope workspace</comment>
    <sub-class-of type="application/json"/>
    <icon name="pulsescope"/>
    <glob pattern="*.pulsescope"/>
    <magic priority="60">
      <match type="string" offset="0:32" value="pulsescope-workspace"/>
    </magic>
  </mime-type>
</mime-info>
