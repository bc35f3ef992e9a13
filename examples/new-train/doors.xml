<?xml version="1.0"?>
<!-- Illustrative: a door cannot be commanded if its supply fails, or two of its three controllers do. -->
<opsa-mef>
  <define-fault-tree name="Doors">
    <define-gate name="NoDoorCommand">
      <or><basic-event name="Supply"/><gate name="VoteLost"/></or>
    </define-gate>
    <define-gate name="VoteLost">
      <atleast min="2"><basic-event name="A"/><basic-event name="B"/><basic-event name="C"/></atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="ControllerFails">
      <exponential><float value="2e-5"/><system-mission-time/></exponential>
    </define-parameter>
    <define-basic-event name="Supply"><exponential><float value="1e-6"/><system-mission-time/></exponential></define-basic-event>
    <define-basic-event name="A"><label>Controller A</label><parameter name="ControllerFails"/></define-basic-event>
    <define-basic-event name="B"><label>Controller B</label><parameter name="ControllerFails"/></define-basic-event>
    <define-basic-event name="C"><label>Controller C</label><parameter name="ControllerFails"/></define-basic-event>
  </model-data>
</opsa-mef>
