<?xml version="1.0" encoding="UTF-8"?>
<!-- Loss of cooling in a plant with two pump trains. The rates are invented, and are per hour. -->
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <label>No cooling water reaches the load</label>
      <or>
        <basic-event name="heat_exchanger"/>
        <gate name="NoFlow"/>
        <gate name="NoSignal"/>
      </or>
    </define-gate>
    <define-gate name="NoFlow">
      <label>Neither train delivers</label>
      <and>
        <gate name="TrainA"/>
        <gate name="TrainB"/>
      </and>
    </define-gate>
    <define-gate name="TrainA">
      <label>Train A does not deliver</label>
      <or>
        <basic-event name="pump_a"/>
        <basic-event name="valve_a"/>
        <gate name="NoPower"/>
      </or>
    </define-gate>
    <define-gate name="TrainB">
      <label>Train B does not deliver</label>
      <or>
        <basic-event name="pump_b"/>
        <basic-event name="valve_b"/>
        <gate name="NoPower"/>
      </or>
    </define-gate>
    <define-gate name="NoPower">
      <label>The bus that feeds both trains is dead</label>
      <and>
        <basic-event name="grid"/>
        <basic-event name="diesel"/>
      </and>
    </define-gate>
    <define-gate name="NoSignal">
      <label>Two of the three temperature sensors have failed</label>
      <atleast min="2">
        <basic-event name="sensor_1"/>
        <basic-event name="sensor_2"/>
        <basic-event name="sensor_3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump_rate" unit="hours-1"><float value="3e-5"/></define-parameter>
    <define-parameter name="valve_rate" unit="hours-1"><float value="5e-6"/></define-parameter>
    <define-parameter name="sensor_rate" unit="hours-1"><float value="1e-5"/></define-parameter>
    <define-basic-event name="heat_exchanger">
      <exponential><float value="1e-6"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump_a">
      <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump_b">
      <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="valve_a">
      <exponential><parameter name="valve_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="valve_b">
      <exponential><parameter name="valve_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="grid">
      <exponential><float value="2e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="diesel">
      <exponential><float value="4e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="sensor_1">
      <exponential><parameter name="sensor_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="sensor_2">
      <exponential><parameter name="sensor_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="sensor_3">
      <exponential><parameter name="sensor_rate"/><system-mission-time/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
