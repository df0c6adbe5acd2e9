<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="system">
    <define-gate name="top">
      <and>
        <gate name="g2"/>
        <gate name="g5"/>
      </and>
    </define-gate>
    <define-gate name="g2">
      <or>
        <basic-event name="c1_1_1_2"/>
        <gate name="g3"/>
      </or>
    </define-gate>
    <define-gate name="g3">
      <and>
        <gate name="g4"/>
        <gate name="g6"/>
      </and>
    </define-gate>
    <define-gate name="g4">
      <or>
        <gate name="g10"/>
        <gate name="g9"/>
      </or>
    </define-gate>
    <define-gate name="g5">
      <or>
        <gate name="g10"/>
        <gate name="g7"/>
      </or>
    </define-gate>
    <define-gate name="g6">
      <and>
        <gate name="g8"/>
        <gate name="g11"/>
      </and>
    </define-gate>
    <define-gate name="g7">
      <and>
        <gate name="g8"/>
        <basic-event name="c2_2_2_3"/>
      </and>
    </define-gate>
    <define-gate name="g8">
      <or>
        <basic-event name="c1_2_2_2"/>
        <gate name="g9"/>
      </or>
    </define-gate>
    <define-gate name="g9">
      <and>
        <gate name="g11"/>
        <basic-event name="c2_2_2_3"/>
      </and>
    </define-gate>
    <define-gate name="g10">
      <or>
        <basic-event name="c1_1_2_1"/>
        <basic-event name="c2_1_2_2"/>
      </or>
    </define-gate>
    <define-gate name="g11">
      <or>
        <basic-event name="c1_2_1_3"/>
        <basic-event name="c1_3_2_3"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="c1_1_2_1">
      <attributes>
        <attribute name="symrel-name" value="((1, 1), (2, 1))"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="c1_1_1_2">
      <attributes>
        <attribute name="symrel-name" value="((1, 1), (1, 2))"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="c2_1_2_2">
      <attributes>
        <attribute name="symrel-name" value="((2, 1), (2, 2))"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="c1_2_2_2">
      <attributes>
        <attribute name="symrel-name" value="((1, 2), (2, 2))"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="c1_2_1_3">
      <attributes>
        <attribute name="symrel-name" value="((1, 2), (1, 3))"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="c2_2_2_3">
      <attributes>
        <attribute name="symrel-name" value="((2, 2), (2, 3))"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="c1_3_2_3">
      <attributes>
        <attribute name="symrel-name" value="((1, 3), (2, 3))"/>
      </attributes>
    </define-basic-event>
  </model-data>
</opsa-mef>
