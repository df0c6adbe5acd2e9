<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="system">
    <define-gate name="top">
      <and>
        <gate name="g5"/>
        <gate name="g2"/>
      </and>
    </define-gate>
    <define-gate name="g2">
      <or>
        <gate name="g4"/>
        <gate name="g3"/>
      </or>
    </define-gate>
    <define-gate name="g3">
      <atleast min="2">
        <basic-event name="a"/>
        <basic-event name="c"/>
        <basic-event name="e"/>
      </atleast>
    </define-gate>
    <define-gate name="g4">
      <not>
        <basic-event name="d"/>
      </not>
    </define-gate>
    <define-gate name="g5">
      <or>
        <basic-event name="a"/>
        <gate name="g6"/>
      </or>
    </define-gate>
    <define-gate name="g6">
      <and>
        <basic-event name="b"/>
        <basic-event name="c"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="a"/>
    <define-basic-event name="b"/>
    <define-basic-event name="c"/>
    <define-basic-event name="d"/>
    <define-basic-event name="e"/>
  </model-data>
</opsa-mef>
